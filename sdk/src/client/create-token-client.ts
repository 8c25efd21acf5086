import { systemClock } from '../clock.js';
import { Prover } from '../dpop/prover.js';
import { Connection, type IssuerOptions } from '../issuer/connection.js';
import { clientAuthentication, type ClientCredentials } from '../issuer/credentials.js';
import type { Limits } from '../limited-fetch.js';
import { reporter } from '../report.js';
import { parseScopes, type ScopeList } from '../scopes.js';
import { MAX_TIMER_SECONDS, numberSetting, textSetting } from '../settings.js';
import { ApiCaller, type FetchInput } from './api-caller.js';
import { TokenCache } from './token-cache.js';
import { TokenEndpoint, type Grant, type IssuedToken } from './token-endpoint.js';
import { tokenSources } from './token-sources.js';

/** What a token is asked for. */
export interface TokenTarget {
  scope?: ScopeList;
  /** The API's `identifier` (RFC 8707). */
  resource?: string;
}

export interface TokenClientOptions extends IssuerOptions, ClientCredentials, TokenTarget {
  /** Bind tokens to a key that is made for this client (RFC 9449). */
  dpop?: boolean;
  /** For each call that `fetch` makes to an API. Default 30 seconds and 32 MiB. */
  fetchLimits?: Partial<Limits>;
  /** Hears of a failed early renewal, which no caller sees. */
  onError?: (error: Error) => void;
}

export interface ExchangedToken extends IssuedToken {
  /** Calls an API with this token, and with its proof if it is bound. */
  fetch: (input: FetchInput, init?: RequestInit) => Promise<Response>;
}

export interface TokenClient {
  /** The client's own access token, from the cache while it lasts. */
  token: () => Promise<string>;
  /** Like the global `fetch`, with the token. After a 401 it tries once more with a new one. */
  fetch: (input: FetchInput, init?: RequestInit) => Promise<Response>;
  /** Trades a caller's token for one to the next API (RFC 8693). The target defaults to the client's own. */
  exchange: (subjectToken: string, target?: TokenTarget) => Promise<ExchangedToken>;
}

const FETCH_LIMITS: Limits = { timeout: 30, maxBytes: 32 * 1024 * 1024 };

/** Makes no call until the first use. */
export function createTokenClient(options: TokenClientOptions): TokenClient {
  const clock = options.clock ?? systemClock;
  const connection = new Connection(options);
  const prover = options.dpop ? new Prover(clock) : undefined;
  const endpoint = new TokenEndpoint(connection, clientAuthentication(options, connection.issuer, clock), prover);
  const caller = new ApiCaller(connection.send, limitsOf('fetchLimits', FETCH_LIMITS, options.fetchLimits), prover);
  const ownGrant = { grant_type: 'client_credentials', ...targetFields(options) };
  const cache = new TokenCache(() => endpoint.request(ownGrant), clock, reporter(options.onError));

  const client: TokenClient = {
    token: async (): Promise<string> => (await cache.get()).accessToken,
    fetch: (input, init): Promise<Response> => caller.call(cache, input, init),
    exchange: async (subjectToken, target = options): Promise<ExchangedToken> => {
      const token = await endpoint.request(exchangeGrant(subjectToken, target));
      const source = { get: (): Promise<IssuedToken> => Promise.resolve(token) };
      return { ...token, fetch: (input, init): Promise<Response> => caller.call(source, input, init) };
    },
  };
  tokenSources.set(client, cache);
  return client;
}

/** RFC 8693 §2.1. */
function exchangeGrant(subjectToken: string, target: TokenTarget): Grant {
  return {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: textSetting('subjectToken', subjectToken),
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    ...targetFields(target),
  };
}

function targetFields(target: TokenTarget): Grant {
  const scope = parseScopes(target.scope).join(' ');
  return { ...(scope && { scope }), ...(target.resource && { resource: target.resource }) };
}

export function limitsOf(name: string, defaults: Limits, given: Partial<Limits> = {}): Limits {
  return {
    timeout: numberSetting(`${name}.timeout`, given.timeout ?? defaults.timeout, 0.001, MAX_TIMER_SECONDS),
    maxBytes: numberSetting(`${name}.maxBytes`, given.maxBytes ?? defaults.maxBytes, 1),
  };
}
