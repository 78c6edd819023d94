import type { Session } from '../session.ts';

export interface LogEvent {
  readonly logStreamName: string;
  readonly timestamp: number;
  readonly message: string;
}

interface Answer {
  readonly events?: LogEvent[];
  readonly nextToken?: string;
  readonly __type?: string;
}

/**
 * CloudWatch Logs' call of that name. Its SDK client would add megabytes to every service's install for this one call,
 * and an emulator checks no signature: it reads only the account and the region from the header.
 */
export async function filterLogEvents(session: Session, logGroupName: string, startTime: number): Promise<LogEvent[]> {
  const { account, region } = session.deployed().account;
  const headers = {
    'content-type': 'application/x-amz-json-1.1',
    'x-amz-target': 'Logs_20140328.FilterLogEvents',
    authorization: `AWS4-HMAC-SHA256 Credential=${account}/20000101/${region}/logs/aws4_request, SignedHeaders=host, Signature=0`,
  };
  const events: LogEvent[][] = [];
  let nextToken: string | undefined;
  do {
    const body = JSON.stringify({ logGroupName, startTime, nextToken });
    // Fetch leaves a listener on its signal until it is collected, so each call gets one of its own.
    const signal = AbortSignal.any([session.signal]);
    const response = await fetch(session.endpoint, { method: 'POST', headers, body, signal, redirect: 'error' });
    const answer = (await response.json()) as Answer;
    // A function that has not run may have no group yet.
    if (answer.__type?.endsWith('ResourceNotFoundException')) break;
    if (!response.ok) throw new Error(`${logGroupName}: ${response.status} ${answer.__type}`);
    events.push(answer.events ?? []);
    ({ nextToken } = answer);
  } while (nextToken);
  return events.flat();
}
