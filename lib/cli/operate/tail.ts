import type { Command } from 'commander';
import { note, print, untilInterrupted } from '../terminal.ts';
import { invocationOf, operatorCommand } from './command.ts';
import { dataOf } from './timeline.ts';
import { moment } from './words.ts';

const TAIL_HELP = `
It reads the table's stream, so it takes nothing from any consumer. The stream
slows down with more than two readers, and the relay is one: run one tail at a time.

Examples:
  outbox tail
  outbox tail --type 'shop.order.*' --data
  outbox tail --key order/42 --json`;

export function tailCommand(): Command {
  return operatorCommand('tail', 'follow new events until Ctrl-C', TAIL_HELP)
    .option('-k, --key <key>', 'only this key')
    .option('-t, --type <pattern>', 'only this type, or a prefix that ends in *')
    .option('--data', "show each event's data")
    .action(async ({ key, type, data }, command: Command) => {
      const { operations, json } = await invocationOf(command);
      await untilInterrupted(async (signal) => {
        const events = await operations.tail({ key, type, data, signal });
        note(['Following new events. Ctrl-C stops.']);
        for await (const event of events) {
          const place = event.key === undefined ? '(no key)' : `${event.key} #${event.sequence}`;
          const parts = [moment(event.committedAt), event.type, place, event.id, dataOf(event)];
          print([json ? JSON.stringify(event) : parts.filter(Boolean).join('  ')]);
        }
      });
    });
}
