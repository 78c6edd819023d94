import { existsSync, readFileSync } from 'node:fs';

export interface Listener {
  readonly inode: string;
  readonly protocol: string;
  readonly port: number;
  readonly onLoopback: boolean;
}

const PROTOCOLS = ['tcp', 'tcp6', 'udp', 'udp6'];
const [TCP_LISTENING, UDP_UNCONNECTED] = ['0A', '07'];
/** 127.0.0.0/8, the same mapped into IPv6, and ::1. Linux writes each four bytes in reverse. */
const LOOPBACK = /^((0{16}FFFF0000)?[0-9A-F]{6}7F|0{24}01000000)$/;

export function currentListeners(): Listener[] {
  return PROTOCOLS.filter((protocol) => existsSync(`/proc/net/${protocol}`)).flatMap((protocol) =>
    parseListeners(protocol, readFileSync(`/proc/net/${protocol}`, 'utf8')),
  );
}

export function parseListeners(protocol: string, table: string): Listener[] {
  const listening = protocol.startsWith('tcp') ? TCP_LISTENING : UDP_UNCONNECTED;
  return table.split('\n').flatMap((row) => {
    const [, local = '', , state, , , , , , inode = ''] = row.trim().split(/\s+/);
    const [address = '', port = ''] = local.split(':');
    if (state !== listening) return [];
    return { inode, protocol, port: Number.parseInt(port, 16), onLoopback: LOOPBACK.test(address) };
  });
}
