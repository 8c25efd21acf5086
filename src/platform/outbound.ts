import { CallFailed, textOf, type Answer, type Call } from './outbound/call.js';
import type { OutboundSettings } from './outbound/send.js';

/** RFC 9110 §6.4.1 and §15.3.6. */
const WITHOUT_BODY = [204, 205, 304];

/**
 * The one way to call another server over HTTP: within limits of time and size, through the company's proxy, trusting
 * its CA, and only where the URL's source may reach. A redirect is given back, never followed. Every failure is a
 * `CallFailed`.
 *
 * Inject it. Commands make their own, which is why it has no decorator: loading Nest would slow their start.
 */
export class Outbound {
  constructor(private readonly settings: OutboundSettings) {}

  /** Gives the answer, whatever its status. */
  async request(url: string, call: Call): Promise<Answer> {
    const { send } = await import('./outbound/send.js');
    return send(url, call, this.settings);
  }

  /** Gives the body of a 2xx. Any other status is a failure. */
  async text(url: string, call: Call): Promise<string> {
    const answer = await this.request(url, call);
    if (answer.status < 200 || answer.status > 299) throw new CallFailed(`The server answered ${answer.status}.`);
    return textOf(answer);
  }

  /** For a library that takes a `fetch`. */
  async fetch(url: string, init: RequestInit, call: Pick<Call, 'source' | 'timeout' | 'maxBytes'>): Promise<Response> {
    const sent = new Response(init.body, { headers: init.headers });
    const { status, headers, body } = await this.request(url, {
      ...call,
      method: init.method,
      headers: Object.fromEntries(sent.headers),
      body: sent.body ? new Uint8Array(await sent.arrayBuffer()) : undefined,
    });
    if (status < 200 || status > 599) throw new CallFailed(`The server answered ${status}.`);
    const pairs = Object.entries(headers).flatMap(([name, values = []]) =>
      [values].flat().map((one): [string, string] => [name, one]),
    );
    return new Response(WITHOUT_BODY.includes(status) ? null : body, { status, headers: pairs });
  }
}
