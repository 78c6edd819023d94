import type { DestinationRecord, RelayStore } from '../relay-records.ts';

export function memoryRelayRecords(): RelayStore {
  const leases = new Map<string, { owner: string; until: number }>();
  const destinations = new Map<string, DestinationRecord>();

  return {
    readDestinations: async () => [...destinations.values()],
    // Its writers and its sweeper share one count.
    raiseShards: async () => undefined,

    async setLease(name, { owner, now, lengthMs }) {
      const held = leases.get(name);
      if (held && held.owner !== owner && held.until > now) return false;
      leases.set(name, { owner, until: lengthMs > 0 ? now + lengthMs : 0 });
      return true;
    },

    async updateDestination(change) {
      const given = Object.entries(change).filter(([, value]) => value !== undefined);
      destinations.set(change.name, {
        ...destinations.get(change.name),
        ...Object.fromEntries(given),
        name: change.name,
      });
    },

    async dismissDoubts() {
      for (const [name, record] of destinations) destinations.set(name, { ...record, doubtSince: undefined });
    },
  };
}
