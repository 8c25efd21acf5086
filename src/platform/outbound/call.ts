import type { IncomingHttpHeaders } from 'node:http';

/**
 * Who chose a URL decides where it may lead:
 *
 * - `admin`: anywhere.
 * - `webhook`: to public addresses, or anywhere with `GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS`.
 * - `stranger`, which a customer is too: to public addresses, and to what `GRANTKEEP_PRIVATE_HOSTS` lists.
 */
export type UrlSource = 'admin' | 'webhook' | 'stranger';

export interface Call {
  source: UrlSource;
  method?: string;
  /** With names in lower case. */
  headers?: Record<string, string>;
  body?: string | Uint8Array | URLSearchParams;
  /** Milliseconds for all of it, from the look-up of the name to the last byte. Default: 5 seconds. */
  timeout?: number;
  /** Of the answer's body, packed or not. Default: 256 KiB. */
  maxBytes?: number;
  /** Hangs up once the status and headers are there. */
  skipBody?: boolean;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer<ArrayBuffer>;
}

/** No whole answer came. The message holds no path, query or password, so it may be logged and shown to an admin. */
export class CallFailed extends Error {
  /** @param code The system's or OpenSSL's own, such as `ECONNREFUSED`, where the fault was on the way to the server. */
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }

  /** For the middle of another sentence. */
  get summary(): string {
    return this.code ?? this.message.replace(/\.$/, '').replace(/^./, (first) => first.toLowerCase());
  }
}

const UNKNOWN_CA =
  /^(DEPTH_ZERO_SELF_SIGNED_CERT|SELF_SIGNED_CERT_IN_CHAIN|UNABLE_TO_VERIFY_LEAF_SIGNATURE|UNABLE_TO_GET_ISSUER_CERT(_LOCALLY)?)$/;

/** A sentence to add, with a space before it, where trusting another CA may mend the fault. Otherwise empty. */
export function trustAdvice(code: string | undefined): string {
  return UNKNOWN_CA.test(code ?? '') ? ' If you trust its issuer, put that CA’s certificate in GRANTKEEP_CA_FILE.' : '';
}

export const PRIVATE_TARGET: Record<Exclude<UrlSource, 'admin'>, string> = {
  webhook: 'leads to a private address. Set GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS=true to allow that',
  stranger: 'leads to a private address. List its host in GRANTKEEP_PRIVATE_HOSTS to allow that',
};

export function textOf({ body }: Answer): string {
  // Unlike `toString`, this drops a byte order mark.
  return new TextDecoder().decode(body);
}

/** Empty unless the body is a JSON object. */
export function objectIn(answer: Answer): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(textOf(answer));
    return value instanceof Object && !Array.isArray(value) ? (value as Record<string, unknown>) : {};
  } catch {
    return {};
  }
}
