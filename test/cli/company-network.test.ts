import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ADMIN_SECRET } from '../support/api.js';
import { runCli } from '../support/cli.js';
import { command } from '../support/commands.js';
import { hasOpenssl, useCompanyNetwork } from '../support/company-network.js';
import { useDirectory } from '../support/directory.js';
import { diagnose } from '../support/doctor.js';
import { OWN } from '../support/exchanges.js';
import { Mailbox } from '../support/mailbox.js';
import { createApp } from '../support/openid.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { createSigner, JWT_BEARER } from '../support/signer.js';

describe.skipIf(!hasOpenssl)('in a company with a proxy and a CA of its own', () => {
  const network = useCompanyNetwork(['DNS:app.example.test', 'DNS:sso.example.test', 'IP:127.0.0.1']);
  const mailbox = new Mailbox();
  let [app, front, paths, signer] = [];
  beforeAll(() => mailbox.start({ ...network.authority.tls, disabledCommands: [] }));
  afterAll(() => mailbox.stop());
  const server = useServer(async (port) => {
    const relay = (socket) =>
      socket
        .on('error', () => undefined)
        .pipe(connect(port, '127.0.0.1'))
        .pipe(socket);
    front = await network.host(createTlsServer(network.authority.tls, relay));
    return {
      HTTPS_PROXY: network.proxy,
      GRANTKEEP_CA_FILE: network.authority.caFile,
      GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true',
      GRANTKEEP_SMTP_URL: `smtp://127.0.0.1:${mailbox.port}?requireTLS=true`,
      GRANTKEEP_MAIL_FROM: 'sso@example.com',
    };
  });
  const tunnelsTo = (url) => network.asked.filter((line) => line === `CONNECT ${new URL(url).host}`).length;

  beforeAll(async () => {
    [paths, signer] = [[], await createSigner(server)];
    const handle = ({ url }, response) => {
      paths.push(url);
      const metadata = { issuer: app, authorization_endpoint: `${app}/auth` };
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify(url === '/keys' ? signer.jwks : metadata));
    };
    app = `https://app.example.test:${await network.host(createServer(network.authority.tls, handle))}`;
  });

  test('a webhook is sent', async () => {
    await server.create('/webhooks', { url: `${app}/hook`, event_types: ['role.created'] });
    await server.create('/roles', { name: 'reader' });
    await server.drainOutbox();
    expect([paths.splice(0), tunnelsTo(app)]).toEqual([['/hook'], 1]);
  });

  test('an app is told of a sign-out', async () => {
    const [user, browser] = [await server.createUser(), server.browser()];
    const client = await createApp(server, { backchannel_logout_uri: `${app}/logout` });
    await server.codeTokens(client, user, { browser, scope: 'openid' });
    await (await browser.open('/logout')).submit('/logout/confirm');
    await server.drainOutbox();
    expect([paths.splice(0), tunnelsTo(app)]).toEqual([['/logout'], 1]);
  });

  test('a client’s keys are read', async () => {
    const { client_id } = await server.createClient({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks_uri: `${app}/keys`,
    });
    const client_assertion = await signer.assertion(client_id);
    await server.tokens({ client_id }, { ...OWN, client_assertion_type: JWT_BEARER, client_assertion });
    expect([paths.splice(0), tunnelsTo(app)]).toEqual([['/keys'], 1]);
  });

  test('a provider is found', async () => {
    const oidc = { issuer: app, client_id: 'us' };
    const { id } = await server.create('/connections', { type: 'oidc', name: 'IdP', secret: 's', oidc });
    const { location } = await (
      await server.browser().open('/sign-in')
    ).submit('/sign-in/upstream', { connection: id });
    expect([location.split('?')[0], tunnelsTo(app)]).toEqual([`${app}/auth`, 1]);
  });

  test('mail is sent over TLS, also with TLS options in its URL, and not without the CA', async () => {
    const { id, email } = await server.createUser({ email: 'mira@example.com' });
    await server.create(`/users/${id}/links`, { purpose: 'password_reset' });
    await server.drainOutbox();
    expect(mailbox.take(email)).toHaveLength(1);
    const GRANTKEEP_SMTP_URL = `${server.settings.GRANTKEEP_SMTP_URL}&tls.minVersion=TLSv1.3`;
    const found = await diagnose(server, { GRANTKEEP_SMTP_URL });
    expect(found.mail).toMatch(/^ok/);
    expect(found.outgoing).toMatch('GRANTKEEP_CA_FILE adds 1 trusted certificate.');
    expect((await diagnose(server, { GRANTKEEP_CA_FILE: '' })).mail).toMatch(/^failed.*GRANTKEEP_CA_FILE/);
  });

  test('commands reach a server on the other side of the proxy, and doctor says when the proxy is at fault', async () => {
    const settings = { ...server.settings, GRANTKEEP_ISSUER: `https://sso.example.test:${front}` };
    expect(await command(server, ['export'], settings)).toMatchObject({ status: 0, stderr: '' });
    expect(tunnelsTo(settings.GRANTKEEP_ISSUER)).toBe(2);
    expect((await diagnose(server, settings)).issuer).toMatch(`calls itself ${server.issuer}`);
    network.refusal = 403;
    expect((await diagnose(server, settings)).issuer).toMatch(/^failed.*proxy .* answered 403.*NO_PROXY/);
    expect((await command(server, ['token'], settings)).stderr).toMatch(/Cannot reach .*proxy .* answered 403/);
  });

  test('the built command takes the CA from .env, and keeps its own server away from the proxy', async () => {
    const { dir } = server.store;
    const settings = { GRANTKEEP_ISSUER: `https://127.0.0.1:${front}`, GRANTKEEP_ADMIN_CLIENT_SECRET: ADMIN_SECRET };
    expect((await runCli(['token'], settings, dir)).stderr).toMatch(/UNABLE_TO_VERIFY.*GRANTKEEP_CA_FILE/);
    writeFileSync(join(dir, '.env'), `GRANTKEEP_CA_FILE=${network.authority.caFile}\nhttps_proxy=${network.proxy}\n`);
    expect(await runCli(['token'], settings, dir)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^eyJ/) });
    expect(network.asked).toEqual([]);
  });

  describe.skipIf(!program('slapd'))('a directory', () => {
    const directory = useDirectory(server);

    test('is trusted by that CA, unless its connection names its own', async () => {
      const GRANTKEEP_CA_FILE = join(server.store.dir, 'directory.pem');
      writeFileSync(GRANTKEEP_CA_FILE, directory.ca);
      await server.restart({ GRANTKEEP_CA_FILE });
      const isTrusted = async (ldap) => {
        const { steps } = (await server.admin.post(`${(await directory.branch({ ldap })).path}/test`, {})).body;
        return steps.find(({ step }) => step === 'tls').ok;
      };
      expect(await isTrusted({ ca_certificate: undefined })).toBe(true);
      expect(await isTrusted({ ca_certificate: undefined, urls: [directory.plainUrl], start_tls: true })).toBe(true);
      expect(await isTrusted({ ca_certificate: String(network.authority.tls.cert) })).toBe(false);
    });
  });
});
