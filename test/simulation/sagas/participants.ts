import { createConsumer, PermanentError, type Transaction } from '../../../lib/index.ts';
import type { Write } from '../../../lib/store/commit.ts';
import type { World } from '../world.ts';
import type { Checker } from './checker.ts';
import { EVENTS } from './saga.ts';

const MAX_ATTEMPTS = 2;

/** One write to the participants' own table. It holds only if the effects are still as they were read. */
interface Row {
  id: string;
  command?: string;
  read: Record<string, string | undefined>;
  set: Record<string, 'done' | 'undone'>;
  fellBackAfter?: number;
}

export type Participants = ReturnType<typeof createParticipants>;

/** Real consumers with a failure policy, which do and undo the steps, refuse some, and have bugs. */
export function createParticipants(world: World, checker: Checker) {
  const { random } = world;
  const effects = new Map<string, string>();
  const runs = new Map<string, number>();
  const rates = { refusal: random.pick([0, 0.1, 0.3]), unable: random.pick([0, 0.3, 0.8]), bug: random.pick([0, 0.3]) };
  const happens = (rate: number) => !world.calm && random.chance(rate);
  const rowOf = ({ request }: Write): Row => JSON.parse(request.Put.Item.json.S);

  const write = (tx: Transaction, row: Omit<Row, 'read'>, subjects = Object.keys(row.set)) => {
    const read = Object.fromEntries(subjects.map((subject) => [subject, effects.get(`${row.id} ${subject}`) ?? '']));
    tx.put({ TableName: 'effects', Item: { json: JSON.stringify({ ...row, read }) } });
  };

  const perform = ({ id: command, type, data: { id } }, tx: Transaction) => {
    const subject = type.split('.')[1];
    runs.set(command, (runs.get(command) ?? 0) + 1);
    if (subject !== 'fee' && happens(rates.bug)) {
      throw happens(0.2) ? new PermanentError('It cannot be done.') : new Error('The handler has a bug.');
    }
    const isOvertaken = effects.get(`${id} ${subject}`) === 'undone';
    const refuses = subject !== 'fee' && happens(rates.refusal);
    write(tx, { id, command, set: isOvertaken || refuses ? {} : { [subject]: 'done' } }, [subject]);
    if (isOvertaken) return world.note('undo overtook its command');
    // `ship` may act and never answer, which is why its step is undone on a timeout.
    if (subject === 'ship' && happens(0.15)) return world.note('participant silent');
    tx.emit(EVENTS[`${refuses ? 'refused' : 'done'}.${subject}`], { id });
    // A second participant, which knows nothing of undos that came before it.
    if (subject === 'pay') tx.emit(EVENTS['do.fee'], { id }, { delay: { seconds: random.pick([0, 1, 1, 60]) } });
  };

  const undo = ({ id: command, type, data: { id } }, tx: Transaction) => {
    const subject = type.split('.')[1];
    if (subject !== 'visa' && happens(rates.unable)) {
      if (random.chance(0.7)) tx.emit(EVENTS[`unable.${subject}`], { id });
      return;
    }
    const subjects = subject === 'pay' ? ['pay', 'fee'] : [subject];
    const undone = subjects.filter((each) => each === 'ship' || effects.get(`${id} ${each}`) === 'done');
    write(tx, { id, command, set: Object.fromEntries(undone.map((each) => [each, 'undone'])) }, subjects);
    if (subject !== 'visa') tx.emit(EVENTS[`undone.${subject}`], { id });
  };

  const fallback = ({ id: command, type, data: { id } }, tx: Transaction, { error }) => {
    write(tx, { id, command, set: {}, fellBackAfter: error instanceof PermanentError ? 1 : MAX_ATTEMPTS });
    tx.emit(EVENTS[`refused.${type.split('.')[1]}`], { id });
  };

  const consumer = createConsumer({ subscription: 'participants' });
  for (const subject of ['room', 'pay', 'ship'])
    consumer.on(EVENTS[`do.${subject}`], perform, { retry: { maxAttempts: MAX_ATTEMPTS }, fallback });
  consumer
    .on(EVENTS['do.fee'], perform)
    .on('undo.*', undo)
    .on(EVENTS['do.news'], () => {});

  return {
    handler: consumer.handler(),
    /** Someone outside grants a visa, whenever they like. */
    grantVisa(tx: Transaction, id: string) {
      write(tx, { id, set: { visa: 'done' } });
      tx.emit(EVENTS['done.visa'], { id });
    },
    isStale(written: Write) {
      const { id, read } = rowOf(written);
      return Object.entries(read).some(([subject, was]) => (effects.get(`${id} ${subject}`) ?? '') !== was);
    },
    apply(written: Write) {
      const { id, command, read, set, fellBackAfter } = rowOf(written);
      if (command) checker.answered(id, command);
      if (fellBackAfter) {
        world.note('handler fell back');
        checker.fellBack(id, runs.get(command) ?? 0, fellBackAfter);
      }
      for (const [subject, state] of Object.entries(set)) {
        if (state === 'done' || read[subject] === 'done')
          checker.tookEffect(id, `${state === 'done' ? 'did' : 'undid'} ${subject}`);
        effects.set(`${id} ${subject}`, state);
      }
    },
  };
}
