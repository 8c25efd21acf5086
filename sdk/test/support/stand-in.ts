import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { calculateJwkThumbprint, decodeProtectedHeader, exportJWK, generateKeyPair, SignJWT } from 'jose';
import { onTestFinished, vi } from 'vitest';
import { createVerifier, type VerifierOptions } from '../../src/index.js';
import { createTestClock } from '../../src/testing/index.js';
import { json, serve } from './serve.js';

export const AUDIENCE = 'https://billing.example.com';

export interface Call {
  path: string;
  query: URLSearchParams;
  form: Record<string, string>;
  headers: IncomingHttpHeaders;
}
type Route = (call: Call, response: ServerResponse) => unknown;

export async function newKey(alg = 'ES256') {
  const { privateKey, publicKey } = await generateKeyPair(alg, { extractable: true });
  const kid = randomUUID();
  return { alg, kid, privateKey, publicKey, jwk: { ...(await exportJWK(publicKey)), kid, alg, use: 'sig' } };
}

export const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 15_000, interval: 5 });

/** Speaks Grantkeep's protocol on loopback. A test changes `routes` to make it misbehave. */
export async function startStandIn(issuerPath = '') {
  const clock = createTestClock();
  const now = () => Math.floor(clock.now() / 1000);
  const key = await newKey();
  const calls: Call[] = [];
  const prefix = issuerPath.replace(/\/$/, '');
  const waiting = new Set<() => void>();
  const state = {
    keys: [key.jwk],
    entries: [] as { id: string; exp: number }[],
    epoch: 'a',
    pageSize: 5000,
    opaque: new Map<string, object>(),
  };

  const http = await serve((request, response, body) => {
    const { pathname, searchParams: query } = new URL(request.url!, http.url);
    const path = pathname.startsWith(prefix) ? pathname.slice(prefix.length) : `root:${pathname}`;
    const call = { path, query, form: Object.fromEntries(new URLSearchParams(body)), headers: request.headers };
    calls.push(call);
    return routes[path] ? routes[path](call, response) : json(response, {}, 404);
  });
  const issuer = http.url + issuerPath;
  const metadata = {
    issuer,
    jwks_uri: `${http.url}${prefix}/jwks`,
    token_endpoint: `${http.url}${prefix}/token`,
    introspection_endpoint: `${http.url}${prefix}/introspect`,
    revocation_list_endpoint: `${http.url}${prefix}/revocations`,
  };

  function claims(extra: object = {}) {
    const jti = randomUUID();
    const times = { iat: now(), exp: now() + 300 };
    return { iss: issuer, aud: AUDIENCE, sub: 'mira', client_id: 'shop', jti, rev: [jti], ...times, ...extra };
  }
  const mint = (extra: object = {}, header: object = {}, signer = key) =>
    new SignJWT(claims(extra))
      .setProtectedHeader({ alg: signer.alg, kid: signer.kid, typ: 'at+jwt', ...header })
      .sign(signer.privateKey);

  function page(cursor: string | null) {
    const [epoch, position] = cursor?.split('+') ?? [];
    const reset = epoch !== state.epoch;
    const from = reset ? 0 : Number(position);
    const entries = state.entries.slice(from, from + state.pageSize);
    const next = from + entries.length;
    return { entries, cursor: `${state.epoch}+${next}`, more: next < state.entries.length, reset };
  }

  const normal = {
    '/.well-known/openid-configuration': (_, response) => json(response, metadata),
    '/jwks': (_, response) => json(response, { keys: state.keys }),
    '/introspect': ({ form }, response) => json(response, state.opaque.get(form.token!) ?? { active: false }),
    '/revocations': ({ query }, response) => {
      const answer = () => json(response, page(query.get('cursor')));
      const { entries, reset } = page(query.get('cursor'));
      if (entries.length > 0 || reset || query.get('wait') === '0') return answer();
      waiting.add(answer);
      response.on('close', () => waiting.delete(answer));
    },
    '/token': async ({ headers, form }, response) => {
      const cnf = headers.dpop && {
        jkt: await calculateJwkThumbprint(decodeProtectedHeader(String(headers.dpop)).jwk!),
      };
      const token = await mint({ cnf, scope: form.scope });
      json(response, { access_token: token, token_type: cnf ? 'DPoP' : 'Bearer', expires_in: 300, scope: form.scope });
    },
  } satisfies Record<string, Route>;
  const routes: Record<string, Route | undefined> = { ...normal };

  /** Ends the long polls, as a revocation or the end of their wait does. */
  function wake() {
    for (const answer of waiting) answer();
    waiting.clear();
  }

  return {
    ...{ http, issuer, metadata, clock, now, key, state, routes, normal, waiting, claims, mint, wake },
    callsTo: (path: string) => calls.filter((call) => call.path === path),
    revoke(id: string, exp = now() + 300) {
      state.entries.push({ id, exp });
      wake();
    },
    async verifier(options: Partial<VerifierOptions> = {}) {
      const verifier = await createVerifier({ issuer, audience: AUDIENCE, clock, ...options });
      onTestFinished(() => verifier.close());
      return verifier;
    },
  };
}

/** `accepted`, or the reason for the refusal. */
export const outcome = (check: Promise<unknown>): Promise<string> =>
  check.then(
    () => 'accepted',
    (error) => error.reason ?? Promise.reject(error),
  );
