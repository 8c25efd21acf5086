import type { TokenClient } from '../client/create-token-client.js';
import { failedCall, parseObject } from '../issuer/connection.js';
import { IssuerError } from '../issuer/issuer-error.js';
import { textSetting } from '../settings.js';
import type { JsonObject } from '../values.js';
import { AdminError } from './admin-error.js';
import { rememberEtag } from './etags.js';
import { targetOf, type TargetParts } from './target.js';

export interface CallOptions extends TargetParts {
  body?: unknown;
  ifMatch?: string;
  signal?: AbortSignal;
}

/** Untyped calls to the admin API. */
export class AdminConnection {
  constructor(
    private readonly base: string,
    private readonly tokens: TokenClient,
  ) {}

  async json(method: string, route: string, options: CallOptions = {}): Promise<JsonObject | undefined> {
    const response = await this.send(method, route, options);
    if (response.status === 204) return undefined;
    const record = parseObject(await this.awaited(response.text(), route, options));
    if (!record) throw new IssuerError(`${method} ${route} did not answer with a JSON object.`);
    rememberEtag(record, response.headers.get('etag'));
    return record;
  }

  /** Gives a successful answer with its body unread. */
  async send(method: string, route: string, options: CallOptions = {}): Promise<Response> {
    const url = this.base + targetOf(route, options);
    const response = await this.awaited(this.tokens.fetch(url, requestOf(method, options)), route, options);
    if (response.ok) return response;
    const problem = parseObject(await this.awaited(response.text(), route, options));
    throw new AdminError(`${method} ${route}`, response, problem);
  }

  /** Every failure becomes an `IssuerError`, but for the caller's own abort. */
  private async awaited<Result>(pending: Promise<Result>, route: string, { signal }: CallOptions): Promise<Result> {
    try {
      return await pending;
    } catch (error) {
      signal?.throwIfAborted();
      throw error instanceof IssuerError ? error : failedCall(this.base + route, error);
    }
  }
}

function requestOf(method: string, options: CallOptions): RequestInit {
  const { body, signal } = options;
  const headers = new Headers();
  // An `ifMatch` that is undefined by mistake would overwrite whatever is there.
  if ('ifMatch' in options) headers.set('if-match', textSetting('ifMatch', options.ifMatch));
  if (body === undefined) return { method, headers, signal };
  headers.set('content-type', method === 'PATCH' ? 'application/merge-patch+json' : 'application/json');
  return { method, headers, signal, body: JSON.stringify(body) };
}
