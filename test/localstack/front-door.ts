import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** LocalStack's Lambda needs Docker, and its DynamoDB would download a program that is not open source. */
export const ON_LOCALSTACK = ['cloudformation', 'sns', 'sqs', 'events', 's3', 'sts', 'iam'];

/** One endpoint for both emulators. It passes each request on by the service that it was signed for. */
export async function openFrontDoor() {
  const behind = { localStack: '', miniStack: '' };
  const server = createServer((incoming, outgoing) => {
    const { method, url: path } = incoming;
    const { expect: _expect, ...headers } = incoming.headers;
    const service = /Credential=(?:[^/]+\/){3}([^/]+)/.exec(headers.authorization ?? '')?.[1];
    const target = !service || ON_LOCALSTACK.includes(service) ? behind.localStack : behind.miniStack;
    if (!target) return outgoing.writeHead(503).end();
    const passed = request(target, { method, path, headers, agent: false }, (answer) => {
      const { connection: _connection, ...kept } = answer.headers;
      answer.pipe(outgoing.writeHead(answer.statusCode, kept));
    });
    outgoing.on('close', () => passed.destroy());
    incoming.pipe(passed.on('error', () => outgoing.destroy()));
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    behind,
    endpoint: `http://127.0.0.1:${server.address().port}`,
    [Symbol.dispose]() {
      server.close();
      server.closeAllConnections();
    },
  };
}
