import { expect, test } from 'vitest';
import { eventually } from './stack.ts';

const WHY = ['--reason', 'a test', '--yes'];
/** They use no deployed stack. */
const NOT_FOR_OPERATORS = ['dev', 'modules', 'asyncapi', 'help'];

/** Takes a deployed stack through each feature and each of the operator's commands. The tests build on each other. */
export function testEveryCommand(stack) {
  const { outbox, failing, start, write, applied, states, operations } = stack;
  const deadLetters = async () => (await operations.status()).subscriptions.map((each) => each.deadLetters);

  test('the command finds a sound stack', async () => {
    expect(await outbox('doctor')).toMatchObject({ healthy: true });
  });

  test('events, large ones too, reach a subscription and an inbox, and are seen by tail, events and console', async () => {
    const tail = start('tail');
    await eventually(tail.printed).not.toBe('');
    const own = await write({ key: 'a', large: true }, { key: 'a' });
    const shared = await write({ name: 'shared', key: 'b', large: true }, { name: 'shared', key: 'b' });
    await eventually(() => applied('projector', 'a')).toEqual(own);
    await eventually(() => applied('listener', 'b')).toEqual(shared);
    for (const read of ['projector/a', 'listener/b']) {
      expect(await stack.invoke('Writer', { read })).toMatchObject([{ size: 300_000 }, { size: 0 }]);
    }
    await eventually(tail.printed).toContain(own[1]);
    expect((await outbox('events', 'a')).events.map(({ id }) => id)).toEqual(own);
    expect((await outbox('events', own[1])).events).toMatchObject([{ key: 'a', sequence: 2 }]);
    expect(JSON.stringify(await outbox('events', '--correlation', own[0]))).toContain(own[1]);

    const page = start('console');
    await eventually(page.printed).toContain('#token=');
    const [, address, token] = /(http:\S+)#token=([\w-]+)/.exec(page.printed());
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const answer = await fetch(`${address}api/topology`, { method: 'POST', headers, body: '{}' });
    expect(await answer.text()).toContain('projector');
  });

  test('dead letters and a dead event are shown, redriven and skipped', async () => {
    const own = await write({ key: 'c', fail: true, large: true }, { key: 'c' });
    const shared = await write({ name: 'shared', key: 'd', fail: true });
    const dead = await write({ name: 'unrouted', key: 'e' }, { key: 'e' });
    await eventually(() => states('e')).toEqual(['dead', 'pending']);
    await eventually(async () => (await operations.listDead()).events.map(({ id }) => id)).toEqual(
      expect.arrayContaining([...own, ...shared]),
    );
    expect(await failing('status')).toMatchObject({ dead: 1 });
    expect((await outbox('dead', 'list')).events.map(({ id }) => id)).toContain(dead[0]);
    expect(JSON.stringify(await outbox('dead', 'show', own[0]))).toContain('Asked to fail');
    expect(await failing('redrive', dead[0])).toMatchObject({ sweep: { dead: 1 } });
    expect(await outbox('redrive', shared[0])).toMatchObject({ events: [{ id: shared[0] }] });
    await eventually(async () => (await operations.listDead({ subscription: 'listener' })).events).toHaveLength(1);

    await outbox('skip', own[0], shared[0], dead[0], ...WHY);
    await eventually(() => applied('projector', 'c')).toEqual(own.slice(1));
    await eventually(() => applied('projector', 'e')).toEqual(dead.slice(1));
    expect(await deadLetters()).toEqual([0, 0, 0]);
  });

  test('a delayed event comes, unless its writer or an operator cancels it', async () => {
    const timer = (delay) => ({ name: 'timer', key: 'f', delay });
    const [soon, first, second] = await write(timer({ seconds: 1 }), timer({ days: 1 }), timer({ days: 2 }));
    await stack.invoke('Writer', { cancel: first });
    await eventually(() => applied('projector', 'f')).toEqual([soon]);
    expect((await outbox('delayed', 'list')).events).toMatchObject([{ id: second }]);
    expect((await outbox('delayed', 'cancel', second, ...WHY)).events).toMatchObject([{ outcome: 'cancelled' }]);
  });

  test('workers take over a hot key', async () => {
    const ids = await write(...Array.from({ length: 26 }, () => ({ key: 'hot' })));
    await eventually(() => applied('projector', 'hot')).toEqual(ids);
    expect(stack.recorders.OutboxWorkerFunction.calls.map(({ action }) => action)).toContain('sns:Publish');
  });

  test('in an inbox, an event waits for one that was lost, until an operator releases it', async () => {
    const accepted = { status: 200, body: JSON.stringify({ FailedEntryCount: 0, Entries: [{ EventId: 'lost' }] }) };
    stack.failSenders(({ action }) => (action === 'events:PutEvents' ? accepted : undefined));
    await write({ name: 'shared', key: 'g' });
    await eventually(() => states('g')).toEqual(['published']);
    stack.failSenders(undefined);
    const later = await write({ name: 'shared', key: 'g' });
    await eventually(async () => (await operations.listWaits()).waits).toHaveLength(1);
    await stack.invoke('InboxWatcherFunction');
    expect((await outbox('waits', 'list')).waits).toMatchObject([{ key: 'g', missing: [{ sequence: 1 }] }]);
    await outbox('waits', 'release', '--key', 'g', ...WHY);
    await eventually(() => applied('listener', 'g')).toEqual(later);
  });

  test('a saga times out, cannot undo its first step, and is retried and then closed', async () => {
    const instance = () => operations.showSaga({ saga: 'trip', id: 't' }).catch(() => undefined);
    await write({ name: 'booked', key: 't' });
    await eventually(instance).toMatchObject({ step: 'room' });
    await write({ name: 'reserved', key: 't' });
    await eventually(instance).toMatchObject({ status: 'undoing' });
    await write({ name: 'unable', key: 't' });
    await eventually(instance).toMatchObject({ status: 'stuck' });

    await outbox('flush');
    expect((await outbox('sagas', 'list', '--stuck')).instances).toMatchObject([{ id: 't' }]);
    expect(await outbox('sagas', 'show', 'trip', 't')).toMatchObject({ state: { key: 't' } });
    await outbox('sagas', 'retry', 'trip', 't');
    await eventually(instance).toMatchObject({ status: 'undoing' });
    await outbox('sagas', 'close', 'trip', 't', ...WHY);
    await eventually(instance).toMatchObject({ status: 'closed' });
  });

  test('a subscription is audited and replayed', async () => {
    expect(await outbox('flush')).toMatchObject({ failed: 0 });
    await stack.invoke('OutboxBackfillFunction');
    await outbox('audit', '--subscription', 'projector', '--until', 'now', '--repair');
    const once = await applied('projector', 'a');
    await outbox('replay', 'projector', '--key', 'a', '--yes');
    await eventually(() => applied('projector', 'a')).toEqual([...once, ...once]);
  });

  test('a key is erased, with its large event and its snapshot', async () => {
    expect(await stack.invoke('Writer', { count: 'a' })).toBe(2);
    expect(await outbox('erase', '--key', 'a', ...WHY)).toMatchObject({ payloads: 1, snapshots: 1 });
    await expect(stack.invoke('Writer', { read: 'a' })).rejects.toThrow(/erased/i);
    await eventually(() => operations.status()).toMatchObject({ healthy: true, pending: 0 });
  });

  test("each of the operator's commands has been run", async () => {
    const listed = async (...command) => {
      const { stdout } = await start('help', ...command).ended;
      const list = /^Commands:\n(.*?)(\n\n|$(?!\n))/ms.exec(stdout)?.[1] ?? '';
      return list.match(/(?<=^ {2})\w+/gm)?.filter((name) => !NOT_FOR_OPERATORS.includes(name)) ?? [];
    };
    const commands = await listed();
    expect(commands).toContain('status');
    const below = await Promise.all(
      commands.map(async (name) => (await listed(name)).map((each) => `${name} ${each}`)),
    );
    expect([...commands, ...below.flat()].filter((command) => !stack.commandsRun.has(command))).toEqual([]);
  });
}
