import { GetFunctionConfigurationCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { ofType } from '../../deploy/deployed-stack.ts';
import type { Session } from '../session.ts';
import { filterLogEvents } from './filter-log-events.ts';

/** A line may be stored some time after it was written, so each read goes back this far before the last. */
const OVERLAP_MS = 10_000;
const NOISE = [
  /^(START|END|REPORT) RequestId: |^INIT_START |^\s*$/,
  // Embedded metrics.
  /^\{.*"_aws":\{/,
  // Node 24's warning about MiniStack's own use of `url.parse`.
  /^\(node:\d+\) \[DEP0169\]|^\(Use `node --trace-deprecation/,
];

export interface LogLine {
  readonly timeMs: number;
  /** The function's logical id, without its hash. */
  readonly source: string;
  readonly text: string;
}

interface Group {
  readonly source: string;
  sinceMs: number;
  /** What the last read found. */
  seen: Set<string>;
}

export interface FunctionLogs {
  refresh(): Promise<void>;
  /** The lines that no earlier call has given. */
  read(): Promise<LogLine[]>;
}

export function followLogs(session: Session): FunctionLogs {
  const lambda = new LambdaClient({});
  const groups = new Map<string, Group>();
  const startedAt = Date.now();

  const readGroup = async (name: string, group: Group): Promise<LogLine[]> => {
    const readAt = Date.now();
    const seen = new Set<string>();
    const counts = new Map<string, number>();
    const lines: LogLine[] = [];
    for (const { logStreamName, timestamp, message } of await filterLogEvents(session, name, group.sinceMs)) {
      // MiniStack gives a line no id, and all lines of an invocation one time.
      const moment = `${logStreamName} ${timestamp}`;
      const id = `${moment} ${counts.set(moment, (counts.get(moment) ?? 0) + 1).get(moment)}`;
      seen.add(id);
      if (group.seen.has(id) || NOISE.some((noise) => noise.test(message))) continue;
      for (const text of message.trimEnd().split('\n')) {
        lines.push({ timeMs: timestamp, source: group.source, text: text.replaceAll('\t', '  ') });
      }
    }
    Object.assign(group, { seen, sinceMs: Math.max(group.sinceMs, readAt - OVERLAP_MS) });
    return lines;
  };

  return {
    async refresh(): Promise<void> {
      const functions = session.deployed().stacks.flatMap((stack) => ofType(stack, 'AWS::Lambda::Function'));
      for (const { logicalId, physicalId: FunctionName } of functions) {
        const { LoggingConfig } = await lambda.send(new GetFunctionConfigurationCommand({ FunctionName }));
        const name = LoggingConfig?.LogGroup ?? `/aws/lambda/${FunctionName}`;
        const source = logicalId.replace(/[0-9A-F]{8}$/, '');
        if (!groups.has(name)) groups.set(name, { source, sinceMs: startedAt, seen: new Set() });
      }
    },

    async read(): Promise<LogLine[]> {
      const lines = await Promise.all([...groups].map(([name, group]) => readGroup(name, group)));
      return lines.flat().sort((a, b) => a.timeMs - b.timeMs);
    },
  };
}
