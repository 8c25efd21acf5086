import { afterEach, describe, expect, test } from 'vitest';
import { useDirectory } from '../support/directory.js';
import { READER } from '../support/openldap.js';
import { freePort } from '../support/processes.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { useUpstream } from '../support/upstream.js';

const server = useServer();

describe('testing an upstream provider', () => {
  const upstream = useUpstream(server);
  afterEach(() => void (upstream.intercept = undefined));

  async function run(oidc, fields) {
    const { id } = await upstream.connect(oidc, fields);
    return (await server.admin.post(`/connections/${id}/test`)).body;
  }
  function answer(path, status, body) {
    upstream.intercept = (request, response) =>
      request.url.endsWith(path) && response.writeHead(status).end(JSON.stringify(body));
  }
  const failure = ({ ok, steps }) => !ok && `${steps.at(-1).step}: ${steps.at(-1).message}`;

  test('a sound one passes every step', async () => {
    const { ok, steps } = await run();
    expect([ok, steps.map(({ step }) => step)]).toEqual([true, ['discovery', 'issuer', 'keys', 'credentials']]);
    expect(steps.at(-1).inconclusive).toBeUndefined();
  });

  test('a wrong secret, client id or host fails at its own step', async () => {
    expect(failure(await run({}, { secret: 'another secret' }))).toMatch(/^credentials: It refused/);
    expect(failure(await run({ client_id: 'another' }))).toMatch(/^credentials: It refused/);
    expect(failure(await run({ issuer: `http://127.0.0.1:${await freePort()}` }))).toMatch(/^discovery: /);
  });

  test('so does a provider that answers amiss', async () => {
    const metadata = await (await fetch(`${upstream.issuer}/.well-known/openid-configuration`)).json();
    answer('openid-configuration', 200, { ...metadata, issuer: `${upstream.issuer}/other` });
    expect(failure(await run())).toMatch(/^issuer: .*\/other/);
    answer('openid-configuration', 200, { ...metadata, token_endpoint: 7 });
    expect(failure(await run())).toMatch(/^discovery: .*token_endpoint/);
    answer('/jwks', 200, { keys: [null] });
    expect(failure(await run())).toMatch(/^keys: It publishes no/);
  });

  test('an answer that says nothing of the credentials is marked so', async () => {
    answer('/token', 400, { error: 'invalid_request' });
    expect((await run()).steps.at(-1)).toMatchObject({ step: 'credentials', inconclusive: true });
  });
});

describe.skipIf(!program('slapd'))('the state of a directory', () => {
  const directory = useDirectory(server);

  test('it is failing from a failed sign-in or sync until one gets through', async () => {
    const [client, branch] = [await server.createClient(), await directory.branch()];
    const { username, password } = await branch.person();
    const signIn = async () => (await server.token(client, { grant_type: 'password', username, password })).status;
    const failures = async () =>
      (await server.admin.get(`/connections?q=${branch.id}`)).body.items[0].failures.map(({ kind }) => kind);
    expect(await failures()).toEqual([]);

    await branch.change({ secret: 'not the password' });
    expect([await signIn(), await failures()]).toEqual([503, ['sign_in_failing']]);
    expect((await server.admin.get('/attention')).body.items).toMatchObject([
      { kind: 'sign_in_failing', connection_id: branch.id },
    ]);
    await branch.sync();
    expect(await failures()).toEqual(['sign_in_failing', 'sync_failed']);

    await branch.change({ secret: READER.password });
    expect([await signIn(), await failures()]).toEqual([200, ['sync_failed']]);
    await branch.sync();
    expect(await failures()).toEqual([]);
  });
});
