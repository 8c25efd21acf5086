import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** As `fetch`, which reads no more than 16 KiB of an answer's headers. It follows no redirect. */
export async function fetchWithLongHeaders(url, { method, headers, body } = {}) {
  const type = body instanceof URLSearchParams && { 'content-type': 'application/x-www-form-urlencoded' };
  const sending = request(url, { method, headers: { ...type, ...headers }, maxHeaderSize: 2 ** 20, agent: false });
  const [answer] = await once(sending.end(body?.toString()), 'response');
  const pairs = Object.entries(answer.headersDistinct).flatMap(([name, all]) => all.map((value) => [name, value]));
  return new Response(await buffer(answer), { status: answer.statusCode, headers: pairs });
}
