import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair } from 'jose';
import { afterAll, beforeAll } from 'vitest';
import { unique } from './api.js';
import { freePort } from './processes.js';

export const UPSTREAM_SECRET = 'the upstream secret + more';
const CONNECTION_IDS = Array.from({ length: 40 }, (_, index) => `upstream-${index}`);

/** oidc-provider as an upstream provider, with a sign-in page that takes any account in `accounts` by its subject. */
export function useUpstream(server) {
  const ids = [...CONNECTION_IDS];
  const upstream = {
    accounts: new Map(),
    /** The query of each authorization request. */
    requests: [],
    /** Set it to a function to answer every request in the provider's place. */
    intercept: undefined,

    addAccount(claims = {}) {
      const sub = unique('subject');
      const account = { sub, preferred_username: sub, email: `${sub}@corp.example`, email_verified: true, ...claims };
      upstream.accounts.set(account.sub, account);
      return account;
    },

    connect(oidc = {}, fields = {}) {
      const settings = { issuer: upstream.issuer, client_id: 'grantkeep', ...oidc };
      return server.create('/connections', {
        id: ids.shift(),
        type: 'oidc',
        name: 'Corp ID',
        secret: UPSTREAM_SECRET,
        oidc: settings,
        ...fields,
      });
    },

    /** Plays the person at the provider, from the URL that we sent them to. Gives the URL that they come back by. */
    async visit(url, account, { jar = new Map(), ...choices } = {}) {
      let init = {};
      while (url.startsWith(upstream.issuer)) {
        const response = await fetch(url, {
          ...init,
          redirect: 'manual',
          headers: { cookie: [...jar.values()].join('; ') },
        });
        for (const line of response.headers.getSetCookie()) jar.set(line.split('=')[0], line.split(';')[0]);
        const location = response.headers.get('location');
        if (!location && !response.ok)
          throw new Error(`The provider answered ${response.status}: ${await response.text()}`);
        init = location
          ? {}
          : { method: 'POST', body: new URLSearchParams({ account: account?.sub ?? '', ...choices }) };
        url = new URL(location ?? url, url).href;
      }
      return url;
    },
  };
  const http = createServer();

  beforeAll(async () => {
    const { Provider } = await import('oidc-provider');
    const port = await freePort();
    upstream.issuer = `http://127.0.0.1:${port}`;
    const { privateKey } = await generateKeyPair('RS256', { extractable: true });
    const profile = ['preferred_username', 'name', 'given_name', 'family_name', 'groups', 'org', 'hd', 'hasgroups'];
    const provider = new Provider(upstream.issuer, {
      clients: [
        {
          client_id: 'grantkeep',
          client_secret: UPSTREAM_SECRET,
          redirect_uris: CONNECTION_IDS.map((id) => `${server.url}/sign-in/upstream/${id}/callback`),
        },
      ],
      jwks: { keys: [await exportJWK(privateKey)] },
      cookies: { keys: ['a key for cookies'] },
      claims: { openid: ['sub', 'amr', 'acr'], profile, email: ['email', 'email_verified'] },
      acrValues: ['strong'],
      conformIdTokenClaims: true,
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, IdToken: 600, Interaction: 600, Session: 3600, Grant: 3600 },
      findAccount: (_, accountId) => ({ accountId, claims: () => upstream.accounts.get(accountId) }),
    });
    const handle = provider.callback();
    http.on('request', (request, response) => {
      const { pathname, searchParams } = new URL(request.url, upstream.issuer);
      if (pathname === '/auth') upstream.requests.push(Object.fromEntries(searchParams));
      if (upstream.intercept?.(request, response)) return;
      void (pathname.startsWith('/interaction/') ? interact(provider, request, response) : handle(request, response));
    });
    await once(http.listen(port, '127.0.0.1'), 'listening');
  });
  afterAll(() => http.close().closeAllConnections());
  return upstream;
}

async function interact(provider, request, response) {
  if (request.method === 'GET') {
    return response
      .setHeader('content-type', 'text/html')
      .end('<h1>Corp ID</h1><form method="post"><input name="account"></form>');
  }
  const { account: accountId, amr = 'pwd', acr, ts } = Object.fromEntries(new URLSearchParams(await text(request)));
  if (!accountId) return provider.interactionFinished(request, response, { error: 'access_denied' });
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const login = { accountId, amr: amr.split(' '), acr, ts: ts && Number(ts) };
  return provider.interactionFinished(request, response, { login, consent: { grantId: await grant.save() } });
}
