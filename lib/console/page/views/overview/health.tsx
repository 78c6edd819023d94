import type { ComponentChildren, VNode } from 'preact';
import type { Status } from '../../../../operations/index.ts';
import { Notice } from '../../parts/states.tsx';
import { count, number } from '../../parts/text.tsx';
import { span, Time } from '../../parts/time.tsx';
import { href } from '../../route.ts';

export function Health({ status, hasOutbox }: { readonly status: Status; readonly hasOutbox: boolean }): VNode {
  const { healthy, problems, pending, oldestPendingAgeMs, dead, capped, sweptAt, subscriptions } = status;
  const total = (of: (each: Status['subscriptions'][number]) => number): number =>
    subscriptions.reduce((sum, each) => sum + of(each), 0);
  return (
    <>
      <Notice tone={healthy ? 'good' : 'bad'}>
        <div>
          <strong>{healthy ? 'Healthy' : count(problems.length, 'problem')}</strong>
          {healthy ? <p>Nothing is stuck.</p> : <ul>{problems.map(withCommands)}</ul>}
        </div>
        {sweptAt && (
          <span class="faint">
            Swept <Time iso={sweptAt} />
          </span>
        )}
      </Notice>
      <div class="tiles">
        {hasOutbox && (
          <>
            <Tile name="Pending" amount={pending} capped={capped}>
              {pending > 0 ? `the oldest for ${span(oldestPendingAgeMs)}` : 'nothing waits to be published'}
            </Tile>
            <Tile name="Dead events" amount={dead} capped={capped} trouble={href('dead', { where: '(relay)' })}>
              given up by the relay
            </Tile>
          </>
        )}
        {status.inboxes && (
          <Tile name="Waiting keys" amount={total((each) => each.waitingKeys ?? 0)}>
            whose events came early
          </Tile>
        )}
        <Tile name="In queues" amount={total((each) => each.waiting + each.inFlight)}>
          of {count(subscriptions.length, 'subscription')}
        </Tile>
        <Tile name="Dead letters" amount={total((each) => each.deadLetters + each.undelivered)} trouble={href('dead')}>
          given up by subscriptions
        </Tile>
      </div>
    </>
  );
}

function withCommands(problem: string): VNode {
  const parts = problem.split(/"(outbox [^"]+)"/);
  return (
    <li key={problem}>{parts.map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part))}</li>
  );
}

interface TileProps {
  readonly name: string;
  readonly amount: number;
  readonly capped?: boolean;
  /** Where to go when the amount is above zero, which is then a problem. */
  readonly trouble?: string;
  readonly children: ComponentChildren;
}

function Tile({ name, amount, capped, trouble, children }: TileProps): VNode {
  const link = amount > 0 ? trouble : undefined;
  return (
    <a class={link ? 'tile bad' : 'tile'} href={link}>
      <span>{name}</span>
      <strong>
        {number(amount)}
        {capped && amount > 0 && '+'}
      </strong>
      <span class="faint">{children}</span>
    </a>
  );
}
