import { catchError, connectable, defer, mergeMap, ReplaySubject, tap, throwError, type Observable } from 'rxjs';
import type { ExchangedToken, TokenClient } from '../client/create-token-client.js';
import { tokenSources } from '../client/token-sources.js';
import type { TokenSource } from '../client/api-caller.js';
import type { IssuedToken } from '../client/token-endpoint.js';
import { isObject, isText } from '../values.js';
import { attach } from './carriers.js';
import { fingerprint } from './messages.js';

/** The part of a `ClientProxy` that sends. */
export interface MessageSender {
  send<Result = unknown>(pattern: unknown, data: unknown): Observable<Result>;
  emit<Result = unknown>(pattern: unknown, data: unknown): Observable<Result>;
}

/** Sends through a `ClientProxy` with a client's own token, an exchanged one, or one given as text. */
export function withTokens(proxy: MessageSender, tokens: TokenClient | ExchangedToken | string): MessageSender {
  const source = sourceOf(tokens);

  function dispatch<Result>(
    method: keyof MessageSender,
    pattern: unknown,
    data: unknown,
    token: IssuedToken,
  ): Observable<Result> {
    return defer(() => attach(proxy, data, authorizationOf(token))).pipe(
      mergeMap((message) => proxy[method]<Result>(pattern, message)),
    );
  }

  function ask<Result>(pattern: unknown, data: unknown, token: IssuedToken, mayRepeat: boolean): Observable<Result> {
    let answered = false;
    return dispatch<Result>('send', pattern, data, token).pipe(
      tap(() => (answered = true)),
      catchError((error: unknown) => {
        if (!isObject(error) || error.refused !== fingerprint(authorizationOf(token))) return throwError(() => error);
        // The guard refused, so the handler has not run.
        if (mayRepeat && !answered && error.statusCode === 401 && source.replace) {
          return defer(() => source.replace!(token)).pipe(mergeMap((next) => ask<Result>(pattern, data, next, false)));
        }
        // Without the mark, so that a handler which throws this on cannot make its own caller repeat.
        const { refused, ...refusal } = error;
        return throwError(() => refusal);
      }),
    );
  }

  return {
    send: <Result>(pattern: unknown, data: unknown): Observable<Result> =>
      defer(() => source.get()).pipe(mergeMap((token) => ask<Result>(pattern, data, token, true))),
    emit: <Result>(pattern: unknown, data: unknown): Observable<Result> => {
      // Like Nest's own, it goes out whether or not anyone subscribes.
      const sent = connectable(
        defer(() => source.get()).pipe(mergeMap((token) => dispatch<Result>('emit', pattern, data, token))),
        { connector: () => new ReplaySubject<Result>(), resetOnDisconnect: false },
      );
      sent.connect();
      return sent;
    },
  };
}

function sourceOf(tokens: TokenClient | ExchangedToken | string): TokenSource {
  if (isText(tokens)) return fixed({ accessToken: tokens, tokenType: 'Bearer' } as IssuedToken);
  const source =
    isObject(tokens) && ('accessToken' in tokens ? fixed(tokens as IssuedToken) : tokenSources.get(tokens));
  if (!source) throw new TypeError('withTokens() needs a token client, an exchanged token or an access token.');
  return source;
}

function fixed(token: IssuedToken): TokenSource {
  return { get: () => Promise.resolve(token) };
}

function authorizationOf({ tokenType, accessToken }: IssuedToken): string {
  if (tokenType !== 'Bearer') throw new TypeError('A message cannot carry a DPoP proof. Use a client without "dpop".');
  return `Bearer ${accessToken}`;
}
