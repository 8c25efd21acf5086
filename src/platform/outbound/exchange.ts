import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { brotliDecompress, unzip } from 'node:zlib';
import { CallFailed, type Answer, type Call } from './call.js';
import { proxyCredentials, proxyRefused, type Connection } from './connect.js';

const SIZE_LIMIT_BYTES = 256 * 1024;

/** Sends one request on a connection, and reads its answer. */
export async function exchange(url: URL, call: Call, { socket, forwardedBy }: Connection): Promise<Answer> {
  const { method = 'GET', body, maxBytes = SIZE_LIMIT_BYTES } = call;
  const isForm = body instanceof URLSearchParams;
  const sending = request({
    method,
    path: (forwardedBy ? url.origin : '') + url.pathname + url.search,
    headers: {
      host: url.host,
      accept: '*/*',
      'user-agent': 'Grantkeep',
      ...(isForm && { 'content-type': 'application/x-www-form-urlencoded' }),
      ...(forwardedBy && proxyCredentials(forwardedBy)),
      ...call.headers,
    },
    createConnection: () => socket,
  });
  // A server may answer and hang up before it has read all that we send.
  sending.on('error', () => undefined).end(isForm ? body.toString() : body);
  const [response] = (await once(sending, 'response')) as [IncomingMessage];
  const { statusCode: status = 0, headers } = response;
  if (forwardedBy && status === 407) throw proxyRefused(forwardedBy, status);
  return { status, headers, body: call.skipBody ? Buffer.alloc(0) : await read(response, maxBytes) };
}

async function read(response: IncomingMessage, maxBytes: number): Promise<Answer['body']> {
  const tooLarge = (): CallFailed => new CallFailed(`The answer is larger than ${maxBytes} bytes.`);
  // Not a list of chunks, which may be of one byte each and cost hundreds.
  let [bytes, size] = [Buffer.alloc(0), 0];
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if (size + chunk.length > maxBytes) throw tooLarge();
    if (size + chunk.length > bytes.length) bytes = Buffer.concat([bytes], 2 * size + chunk.length);
    size += chunk.copy(bytes, size);
  }
  // We ask for no packing, but a file that is stored packed comes that way regardless.
  const coding = response.headers['content-encoding']?.toLowerCase() ?? '';
  if (size === 0 || !/^((x-)?gzip|deflate|br)$/.test(coding)) return bytes.subarray(0, size);
  const unpack = coding === 'br' ? promisify(brotliDecompress) : promisify(unzip);
  return unpack(bytes.subarray(0, size), { maxOutputLength: maxBytes }).catch((error: Error) => {
    throw error instanceof RangeError ? tooLarge() : new CallFailed(`The answer is not sound ${coding}.`);
  });
}
