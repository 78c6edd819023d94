import type { VNode } from 'preact';
import type { SagaDetails } from '../../../api/sagas.ts';
import { ActionButton, useActions } from '../../parts/action.tsx';
import { RequestLink } from '../../parts/event-cells.tsx';
import { Card, Facts, Page, Refresh } from '../../parts/layout.tsx';
import { OnRequest } from '../../parts/on-request.tsx';
import { Loaded, Notice } from '../../parts/states.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { Block, Text } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import type { ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { closeAction, isOpen, isStuck, retryAction } from './actions.ts';
import { StatusBadge, toneOf } from './status.tsx';

interface InstanceProps {
  readonly instance: SagaDetails;
}

const HISTORY_COLUMNS: Column<SagaDetails['history'][number]>[] = [
  { head: 'Time', cell: ({ at }) => <Time iso={at} exact /> },
  { head: 'What', cell: ({ what }) => what.replace('-', ' ') },
  { head: 'Step', cell: ({ step }) => <Text>{step}</Text> },
  { head: 'Detail', kind: 'wide', cell: ({ detail }) => <Text>{detail}</Text> },
];

export function SagaView({ params: { saga = '', id = '' } }: ViewProps): VNode {
  const found = useCall('showSaga', { saga, id });
  const [ask, question] = useActions(found.reload);
  const chosen = found.value ? [found.value] : [];
  const tools = (
    <>
      <ActionButton primary disabled={!chosen.some(isStuck)} onClick={() => ask(retryAction(chosen))}>
        Retry
      </ActionButton>
      <ActionButton disabled={!chosen.some(isOpen)} onClick={() => ask(closeAction(chosen))}>
        Close
      </ActionButton>
      <Refresh of={found} />
    </>
  );
  return (
    <Page title="Saga" subject={id} tools={tools}>
      {question}
      <Loaded from={found}>{(instance) => <Details instance={instance} />}</Loaded>
    </Page>
  );
}

function Details({ instance }: InstanceProps): VNode {
  const { saga, status, steps, reason, problem, earlyReplies, endedAt, history } = instance;
  return (
    <>
      <Card title={<Text>{saga}</Text>} tools={<StatusBadge status={status} />}>
        <div class="padded stack">
          <ol class="steps" aria-label="Steps">
            {steps.map((step) => (
              <li key={step.name} class={toneOf(step.status)}>
                <Text>{step.name}</Text>
                <StatusBadge status={step.status} />
              </li>
            ))}
          </ol>
          <Facts
            of={{
              Reason: reason && <Text>{reason}</Text>,
              Problem: problem && <Block>{problem}</Block>,
              'Early replies': earlyReplies.length > 0 && (
                <Text>{earlyReplies.map(({ type }) => type).join(', ')}</Text>
              ),
              Request: <RequestLink id={instance.correlationId} />,
              Started: <Time iso={instance.startedAt} exact />,
              Ended: endedAt && <Time iso={endedAt} exact />,
            }}
          />
          <OnRequest what="state">
            <State instance={instance} />
          </OnRequest>
        </div>
      </Card>
      <Card title="History">
        <Table label="History" columns={HISTORY_COLUMNS} rows={history} />
      </Card>
    </>
  );
}

function State({ instance: { saga, id } }: InstanceProps): VNode {
  return (
    <Loaded from={useCall('showSaga', { saga, id, data: true })}>
      {({ state }) =>
        state === undefined ? (
          <Notice>It has no state before its start.</Notice>
        ) : (
          <Block>{JSON.stringify(state, null, 2)}</Block>
        )
      }
    </Loaded>
  );
}
