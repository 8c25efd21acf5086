import { IssuerError } from '../issuer/issuer-error.js';
import { isObject, isText, type JsonObject } from '../values.js';

const CODES = {
  400: 'invalid',
  401: 'unauthorized',
  403: 'forbidden',
  404: 'not_found',
  409: 'conflict',
  412: 'stale',
  413: 'too_large',
  429: 'rate_limited',
  503: 'unavailable',
} as const;

export type AdminErrorCode = (typeof CODES)[keyof typeof CODES] | 'unexpected';

export interface FieldError {
  field: string;
  message: string;
}

/** The admin API, or a proxy before it, refused a request. */
export class AdminError extends IssuerError {
  override readonly name: string = 'AdminError';
  declare readonly code: AdminErrorCode;
  declare readonly responseStatus: number;
  /** The server's own words (RFC 9457 §3.1.4). */
  readonly detail?: string;
  /** Each bad field of the request. */
  readonly errors: FieldError[];
  /** Finds the request in the server's log. */
  readonly requestId?: string;

  /** @internal */
  constructor(call: string, { status, headers }: Response, problem: JsonObject = {}) {
    const detail = isText(problem.detail) ? problem.detail : undefined;
    // A proxy's 404 must not pass for "there is no such record".
    const known = detail !== undefined || status === 429 || status === 503;
    const retryAfter = Number(headers.get('retry-after'));
    super(`${call} answered ${status}${detail ? `: ${detail}` : '.'}`, {
      status,
      code: (known && CODES[status as keyof typeof CODES]) || 'unexpected',
      retryAfter: retryAfter > 0 ? retryAfter : undefined,
      transient: status >= 500 || status === 429,
    });
    this.detail = detail;
    this.errors = Array.isArray(problem.errors) ? problem.errors.filter(isFieldError) : [];
    this.requestId = isText(problem.request_id) ? problem.request_id : undefined;
  }
}

function isFieldError(value: unknown): value is FieldError {
  return isObject(value) && typeof value.field === 'string' && typeof value.message === 'string';
}
