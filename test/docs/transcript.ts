import { expect, vi } from 'vitest';
import { run } from '../../lib/cli/program.ts';
import { codeBlocks, readPage } from './pages.ts';

/** What differs from one run to the next, and the columns' widths that follow from it. */
const steady = (text: string) =>
  text
    .replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, '<id>')
    .replace(/\d{4}-\d\d-\d\d[ T][\d:.]+Z?/g, '<time>')
    .replace(/\b\d+(\.\d+)? ?(ms|s)\b/g, '<span>')
    .replace(/"origin": "[\w-]+"/g, '<origin>')
    .replace(/^[a-z]+:? \d+ (event|key).*\n/gm, '') // Progress, which only a slow run reports.
    .replace(/ +/g, ' ')
    .trim();

async function printedBy(args: string[]) {
  const parts = [];
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockImplementation((part) => parts.push(part) > 0),
  );
  await run(args).finally(() => spies.map((spy) => spy.mockRestore()));
  process.exitCode = undefined;
  return parts.join('').replaceAll(process.env.OUTBOX_STACK, 'Shop');
}

/** The `$ outbox` commands of a page's `console` blocks. Each must print what the page shows under it. */
export function transcriptOf(page: string) {
  const steps = codeBlocks(readPage(page))
    .filter(({ language }) => language === 'console')
    .flatMap(({ code }) => code.split(/^\$ outbox /m).slice(1));
  return {
    left: () => steps.length,
    /** Runs the next commands. `adapt` puts this run's ids and paths in place of the page's. */
    async play(count: number, adapt = (word: string) => word) {
      for (const step of steps.splice(0, count)) {
        const [command, ...shown] = step.split('\n');
        const words = command.match(/"[^"]*"|\S+/g).map((word) => adapt(word.replaceAll('"', '')));
        const printed = await printedBy(words);
        expect.soft(steady(printed), `$ outbox ${command}\n${printed}`).toBe(steady(shown.join('\n')));
      }
    },
  };
}
