import { DeleteCommand, PutCommand, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox } from 'dynamodb-outbox';
import { describe, expect, test } from 'vitest';
import { createOutboxTable } from '../support/resources.ts';
import { Noted, newKey } from '../write/fixture.ts';
import { consuming, deliver, message } from './fixture.ts';

const { options, documents, appender, applied, messages, bodies } = await consuming();

/** Commits to any outbox table, and returns the messages. */
async function written(tableName, key, values, emitOptions = {}) {
  const outbox = createOutbox({ ...options, tableName });
  await outbox.transaction((tx) => values.map((value) => tx.emit(Noted, { key, value }, emitOptions)));
  return bodies()
    .slice(-values.length)
    .map((body) => message(body));
}
const changed = (record, change) => message(JSON.stringify({ ...JSON.parse(record.body), ...change }));
const ofFirstRelease = (record) => changed(record, { origin: undefined, previous: undefined, lasttypes: undefined });

/** Delivers one at a time, and then again those that failed. Returns what would be dead letters. */
async function drain(handler, records) {
  let left = records;
  for (let round = 0; round < 3; round++) {
    const failed = [];
    for (const record of left) failed.push(...(await deliver(handler, [record])));
    left = failed;
  }
  return left;
}

describe.each([
  ['this release', (record) => record],
  ['release 0.1.0', ofFirstRelease],
])("another outbox's events, written by %s,", (_, asWritten) => {
  const others = async (key, values) => (await written((await createOutboxTable()).name, key, values)).map(asWritten);

  test('are applied in order, however they come', async () => {
    const key = newKey();
    const [one, two, three] = await others(key, [1, 2, 3]);
    expect([await drain(appender(), [three, one, two, one]), await applied(key)]).toEqual([[], [1, 2, 3]]);
  });

  test('are not acknowledged while an earlier one is missing', async () => {
    const key = newKey();
    const [, two] = await others(key, [1, 2]);
    expect([await drain(appender(), [two]), await applied(key)]).toEqual([[two], []]);
  });

  test.each(['before', 'after'])("are no duplicates of this outbox's under the same key, %s those", async (when) => {
    const key = newKey();
    const both = [await others(key, ['a', 'b']), (await messages(key, [1, 2])).map(asWritten)];
    expect(await drain(appender(), (when === 'before' ? both : both.toReversed()).flat())).toEqual([]);
    expect(await applied(key)).toEqual(when === 'before' ? ['a', 'b', 1, 2] : [1, 2, 'a', 'b']);
  });
});

test.each([
  ['with no key', {}, 'the same'],
  ['with readLog off', { readLog: false }, 'the same'],
  ['and it is longer than a key may be', {}, 'é'.repeat(3000)],
])('two sources that use the same id are each applied once, %s', async (_, settings, suffix) => {
  const key = newKey();
  const from = (source) =>
    message(
      JSON.stringify({ specversion: '1.0', id: key + suffix, source, type: Noted.type, data: { key, value: source } }),
    );
  expect(await drain(appender(settings), ['a', 'b', 'a', 'c', 'b'].map(from))).toEqual([]);
  expect(await applied(key)).toEqual(['a', 'b', 'c']);
});

describe.each(['a new name', 'its old name'])('after the table is restored under %s', (name) => {
  async function restoredAfterFirst(key) {
    const { name: before } = await createOutboxTable();
    await deliver(appender({ tableName: before }), await written(before, key, [1]));
    const scan = async () => (await documents.send(new ScanCommand({ TableName: before }))).Items;
    const backup = await scan();
    const undone = await written(before, key, ['old 2', 'old 3']);
    const tableName = name === 'a new name' ? (await createOutboxTable()).name : before;
    for (const { pk, sk } of await scan())
      await documents.send(new DeleteCommand({ TableName: before, Key: { pk, sk } }));
    for (const Item of backup) await documents.send(new PutCommand({ TableName: tableName, Item }));
    return { undone, handler: appender({ tableName }), write: () => written(tableName, key, [2, 3, 4]) };
  }

  test.each(['before', 'after'])(
    'a message that it undid is a dead letter, %s the new events are written',
    async (when) => {
      const key = newKey();
      const { undone, handler, write } = await restoredAfterFirst(key);
      const early = when === 'before' ? await drain(handler, [undone[1]]) : [];
      const fresh = await write();
      const late = await drain(handler, when === 'before' ? fresh : [undone[1], ...fresh]);
      expect([[...early, ...late], await applied(key)]).toEqual([[undone[1]], [1, 2, 3, 4]]);
    },
  );

  test('no new event is acknowledged unapplied, even if an undone one was next in line', async () => {
    const key = newKey();
    const { undone, handler, write } = await restoredAfterFirst(key);
    await drain(handler, undone);
    const fresh = await write();
    const dead = await drain(handler, fresh);
    expect([dead, await applied(key)]).toEqual(
      name === 'a new name' ? [[], [1, 2, 3, 4]] : [fresh, [1, 'old 2', 'old 3']],
    );
  });
});
