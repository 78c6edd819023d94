import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { permissionsFor } from './requests.ts';

/**
 * A loopback proxy to the emulator that notes the permissions that each request needs.
 * Set `fault` to a function from those permissions and the body to `{ status, body }`, to answer in the emulator's place.
 */
export async function startRecorder() {
  const emulator = process.env.AWS_ENDPOINT_URL;
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const needed = permissionsFor(request, body);
    recorder.calls.push(...needed);
    const fault = recorder.fault?.(needed[0], String(body));
    if (fault) return response.writeHead(fault.status).end(fault.body);
    const { expect: _expect, ...headers } = request.headers;
    forward(emulator + request.url, { method: request.method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
      .on('error', () => response.destroy())
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const recorder = {
    calls: [],
    fault: undefined,
    variables: { AWS_ENDPOINT_URL: url, AWS_ENDPOINT_URL_S3: url },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  return recorder;
}
