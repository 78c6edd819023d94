import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../../lib/cli/program.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { readable, richStack } from '../cdk/stacks.ts';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const found = (text, pattern) => [...text.matchAll(pattern)].map(([, command]) => command);
const leavesOf = (command) => (command.commands.length === 0 ? [command] : command.commands.flatMap(leavesOf));

/** Those that the command would refuse. Nothing is run. */
function unparsable(commands) {
  return commands.filter((line) => {
    const program = createProgram();
    const silence = (command) =>
      command.configureOutput({ writeOut() {}, writeErr() {}, outputError() {} }).commands.forEach(silence);
    silence(program);
    for (const leaf of leavesOf(program)) leaf.action(() => {});
    const words = found(line, /("[^"]*"|'[^']*'|\S+)/g).map((word) => word.replace(/^["']|["']$/g, ''));
    try {
      program.parse(words.slice(1), { from: 'user' });
      return false;
    } catch (error) {
      return error.exitCode !== 0;
    }
  });
}

test('the check refuses a wrong command, flag or missing reason', () => {
  const wrong = ['outbox dead', 'outbox status --all', 'outbox skip <id>'];
  expect(unparsable([...wrong, 'outbox status'])).toEqual(wrong);
});

test('every alarm names commands that parse, and has a section in the runbook', () => {
  const { stack, outbox } = richStack();
  const perAlarm = readable(stack)
    .all('CloudWatch::Alarm')
    .map(({ AlarmDescription }) => found(AlarmDescription, /`(outbox .+?)`/g));
  expect(perAlarm.filter((commands) => commands.length === 0)).toEqual([]);
  expect(unparsable(perAlarm.flat())).toEqual([]);

  const headings = found(read('docs/operations.md'), /^### (.+)$/gm).join(' ');
  const names = outbox.alarms.map(({ node }) =>
    node.path
      .replace(/^Service\/Outbox\/|Alarm$/g, '')
      .replace(/-\w+\//, '-<name>/')
      .replace(/\d+\//, '<n>/'),
  );
  expect(names.filter((name) => !headings.includes(`\`${name}\``))).toEqual([]);
});

test('the examples in the help and the docs parse, and so does the advice in messages', () => {
  const help = leavesOf(createProgram()).map((command) => {
    let text = '';
    command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
    return found(text, /^ {2}(outbox .+)$/gm);
  });
  expect(help.filter((examples) => examples.length === 0)).toEqual([]);
  const docs = ['docs/operations.md', 'docs/command.md'].flatMap((path) =>
    found(read(path), /^(?:\$ )?(outbox [^#\n]+)/gm),
  );
  const advice = globSync('lib/{operations,cli,consume}/**/*.ts', { cwd: ROOT }).flatMap((path) =>
    found(read(path), /"(outbox [^"]+)"/g),
  );
  expect(Math.min(docs.length, advice.length)).toBeGreaterThan(10);
  expect(unparsable([...help.flat(), ...docs, ...advice])).toEqual([]);
});
