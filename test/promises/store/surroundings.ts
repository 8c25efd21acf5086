import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll } from 'vitest';
import { Mailbox } from '../../support/mailbox.js';
import { GROUPS, PEOPLE, prepareSlapd } from '../../support/openldap.js';
import { freePort, startProcess, tempDir } from '../../support/processes.js';
import { program } from '../../support/programs.js';
import { startScimTarget } from '../../support/scim-target.js';
import { createSigner } from '../../support/signer.js';

export const IN_DIRECTORY = { username: 'dara', password: 'known to the directory' };
const DARA = `uid=dara,${PEOPLE}`;
// With fixed ids, so that every run's directory has the same people.
const ENTRIES = [
  {
    ...{ dn: DARA, entryUUID: '0f5d1c1e-0000-4000-8000-000000000001', objectClass: 'inetOrgPerson' },
    ...{ uid: 'dara', cn: 'Dara Okoye', sn: 'Okoye', mail: 'dara@example.com', userPassword: IN_DIRECTORY.password },
  },
  {
    ...{ dn: `cn=field,${GROUPS}`, entryUUID: '0f5d1c1e-0000-4000-8000-000000000002', objectClass: 'groupOfNames' },
    ...{ cn: 'field', member: DARA },
  },
];

/** What a store points to: a mail server, a directory, a SCIM target, and one web server for apps and a provider. */
export function useSurroundings() {
  const surroundings = {
    mailbox: new Mailbox(),
    calls: [],
    callsTo: (path) => surroundings.calls.filter((call) => call.path === path),
    /** What differs from run to run, and is therefore replaced in a fixture as it is loaded. */
    places: {},
  };
  const stops = [];
  beforeAll(async () => {
    await surroundings.mailbox.start();
    stops.push(() => surroundings.mailbox.stop(), await startWeb(surroundings));
    const scimTarget = await startScimTarget({ token: 'known-to-the-target' });
    [surroundings.scimTarget, surroundings.places.scimTarget] = [scimTarget, scimTarget.url];
    stops.push(scimTarget.close);
    if (program('slapd')) stops.push(await startDirectory(surroundings));
  });
  afterAll(async () => void (await Promise.all(stops.map((stop) => stop()))));
  return surroundings;
}

async function startWeb({ places, calls }) {
  const port = await freePort();
  places.web = `http://127.0.0.1:${port}`;
  const issuer = `${places.web}/provider`;
  const signer = await createSigner({ clock: Date });
  const answers = {
    '/provider/.well-known/openid-configuration': () => ({
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/token`,
      jwks_uri: `${issuer}/jwks`,
      id_token_signing_alg_values_supported: ['ES256'],
    }),
    '/action': () => ({ access_token: { plan: 'gold' } }),
    '/provider/jwks': () => signer.jwks,
    async '/provider/token'(body) {
      const nonce = new URLSearchParams(body).get('code');
      const claims = { iss: issuer, aud: 'grantkeep', nonce, preferred_username: 'uma' };
      return { access_token: 'unused', token_type: 'Bearer', id_token: await signer.assertion('uma-1', claims) };
    },
  };
  const http = createServer(async (request, response) => {
    const call = { path: request.url, headers: request.headers, body: await text(request) };
    calls.push(call);
    const answer = (await answers[call.path]?.(call.body)) ?? {};
    response.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
  });
  await once(http.listen(port, '127.0.0.1'), 'listening');
  return () => http.close().closeAllConnections();
}

/** The URL by which the provider sends its one person back. Its code is the nonce, so that it need keep nothing. */
export function returnFromProvider(departure) {
  const { redirect_uri, state, nonce } = Object.fromEntries(new URL(departure).searchParams);
  return `${redirect_uri}?${new URLSearchParams({ code: nonce, state })}`;
}

async function startDirectory({ places }) {
  const [folder, port] = [tempDir(), await freePort()];
  const { ca, load, argsFor } = prepareSlapd(program('slapd'), folder);
  load(ENTRIES);
  Object.assign(places, { directory: `ldaps://127.0.0.1:${port}`, authority: ca.trim() });
  const slapd = await startProcess(program('slapd'), argsFor(places.directory), { port });
  return () => slapd.stop().then(() => rmSync(folder, { recursive: true, force: true }));
}
