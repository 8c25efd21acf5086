import type { Clock } from '../clock.js';
import { limitedFetch, type Fetch } from '../limited-fetch.js';
import { MAX_TIMER_SECONDS, numberSetting, urlSetting } from '../settings.js';
import { isObject, isText, toError, type JsonObject } from '../values.js';
import { IssuerError } from './issuer-error.js';

export interface IssuerOptions {
  /** Exactly as Grantkeep is configured, with any path or trailing slash. */
  issuer: string;
  /** Seconds allowed for each call to Grantkeep. Default 5. */
  timeout?: number;
  /** Replaces the global `fetch`, for a proxy or for tracing. */
  fetch?: Fetch;
  clock?: Clock;
}

export interface IssuerRequest {
  /** Makes the request a POST. */
  form?: URLSearchParams;
  headers?: Record<string, string>;
  /** Seconds for which the server may hold the request, on top of the timeout. */
  wait?: number;
  maxBytes?: number;
  /** Sees the headers of every answer, refusals too. */
  onHeaders?: (headers: Headers) => void;
}

const DEFAULT_MAX_BYTES = 1024 * 1024;

/** JSON calls to Grantkeep. Every failure is an `IssuerError`. */
export class Connection {
  readonly issuer: string;
  readonly send: Fetch;
  private readonly timeout: number;
  private readonly running = new Set<AbortController>();
  private closed = false;

  constructor(options: IssuerOptions) {
    this.issuer = urlSetting('issuer', options.issuer);
    this.timeout = numberSetting('timeout', options.timeout ?? 5, 0.001, MAX_TIMER_SECONDS);
    this.send = options.fetch ?? ((url, init): Promise<Response> => fetch(url, init));
  }

  async json(url: string, request: IssuerRequest = {}): Promise<JsonObject> {
    const { response, text } = await this.call(url, request);
    request.onHeaders?.(response.headers);
    const body = parseObject(text);
    if (response.status !== 200) throw refusal(url, response, body);
    if (!body) throw new IssuerError(`${url} did not answer with a JSON object.`);
    return body;
  }

  /** Ends the calls under way and fails later ones. */
  close(): void {
    this.closed = true;
    for (const call of this.running) call.abort();
  }

  private async call(url: string, request: IssuerRequest): Promise<{ response: Response; text: string }> {
    if (this.closed) throw new IssuerError('The connection to the issuer is closed.');
    const call = new AbortController();
    const init: RequestInit = {
      method: request.form ? 'POST' : 'GET',
      headers: { accept: 'application/json', ...request.headers },
      body: request.form,
      signal: call.signal,
    };
    const limits = { timeout: this.timeout + (request.wait ?? 0), maxBytes: request.maxBytes ?? DEFAULT_MAX_BYTES };
    this.running.add(call);
    try {
      const response = await limitedFetch(this.send, url, init, limits);
      return { response, text: await response.text() };
    } catch (cause) {
      throw failedCall(url, cause);
    } finally {
      this.running.delete(call);
    }
  }
}

export function failedCall(url: string, cause: unknown): IssuerError {
  // fetch says only "fetch failed"; what happened is in its cause.
  const error = toError(cause);
  const detail = (error.cause instanceof Error && error.cause.message) || error.message;
  return new IssuerError(`The call to ${url} failed: ${detail}`, { transient: true, cause });
}

export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function refusal(url: string, { status, headers }: Response, body: JsonObject = {}): IssuerError {
  const said = [body.error, body.error_description].filter(isText).join(': ').slice(0, 500);
  const retryAfter = Number(headers.get('retry-after'));
  return new IssuerError(`${url} answered ${status}${said && ` ${said}`}`, {
    status,
    code: isText(body.error) ? body.error : undefined,
    retryAfter: retryAfter > 0 ? retryAfter : undefined,
    transient: status >= 500 || status === 429,
  });
}
