import { setTimeout as sleep } from 'node:timers/promises';
import { type Progress, TourError } from './progress.ts';

const TIMEOUT_SECONDS = 45;
const POLL_MS = 200;

type Answer = Readonly<Record<string, unknown>>;

/** Calls the shop, and prints each call with its answer. */
export interface TourClient {
  send(method: 'POST' | 'PUT', path: string, body: object): Promise<Answer>;
  /** Reads the path until its answer has these fields. */
  waitFor(path: string, expected: Readonly<Record<string, string | number>>): Promise<void>;
}

export function tourClient(apiUrl: string, { report, signal }: Progress): TourClient {
  return {
    async send(method, path, data) {
      const body = JSON.stringify(data);
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(apiUrl + path, { method, headers, body, signal });
      const answer = await response.text();
      report(`  ${method} ${path} ${body}\n    ${response.status} ${answer}`);
      if (!response.ok) throw new TourError(`The shop refused ${method} ${path}.`);
      return JSON.parse(answer);
    },

    async waitFor(path, expected) {
      const deadline = Date.now() + TIMEOUT_SECONDS * 1000;
      for (;;) {
        const response = await fetch(apiUrl + path, { signal });
        const text = await response.text();
        const answer: Answer = response.ok ? JSON.parse(text) : {};
        if (Object.entries(expected).every(([name, value]) => answer[name] === value)) {
          return report(`  GET ${path}\n    ${response.status} ${text}`);
        }
        if (Date.now() > deadline) {
          throw new TourError(
            `GET ${path} did not show ${JSON.stringify(expected)} within ${TIMEOUT_SECONDS} seconds. ` +
              `Its last answer was ${response.status} ${text}. The emulator's log may say why.`,
          );
        }
        await sleep(POLL_MS, undefined, { signal });
      }
    },
  };
}
