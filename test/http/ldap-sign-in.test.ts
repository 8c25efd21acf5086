import { once } from 'node:events';
import { createServer } from 'node:net';
import { rmSync } from 'node:fs';
import { afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { MINUTE } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { enrolOn } from '../support/authenticator-app.js';
import { useDirectory, userOf } from '../support/directory.js';
import { isSignedIn } from '../support/openid.js';
import { makeCertificates, READER, SUFFIX } from '../support/openldap.js';
import { tempDir } from '../support/processes.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';

describe.skipIf(!program('slapd'))('signing in through a directory', () => {
  const server = useServer();
  const directory = useDirectory(server);
  let client;
  beforeAll(async () => void (client = await server.createClient()));
  afterEach(() => server.clock.advance(16 * MINUTE));

  const grant = ({ username, password }) => server.token(client, { grant_type: 'password', username, password });
  const status = async (person, changes) => (await grant({ ...person, ...changes })).status;
  const WRONG = { password: 'not the password' };

  /** A host that takes connections and treats them as told. */
  async function brokenHost(treat) {
    const host = createServer((socket) => (host.calls++, treat(socket.on('error', () => {}).resume())));
    host.calls = 0;
    await once(host.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void host.close());
    return Object.assign(host, { url: `ldaps://127.0.0.1:${host.address().port}` });
  }

  test('a newcomer is made at their first sign-in, with mapped fields and nested groups', async () => {
    const ours = await server.create('/groups', { name: unique('staff') });
    const branch = await directory.branch({ trust_email: true, ldap: { custom_attributes: { desk: 'roomNumber' } } });
    const person = await branch.person({ cn: '石美拉', givenName: 'Mira', mail: 'mira@example.com', roomNumber: '4' });
    const outer = await branch.group([await branch.group([person])]);
    await branch.change({ group_mappings: [{ from: outer.dn.toUpperCase().replaceAll(',', ', '), to: ours.name }] });
    const browser = server.browser();
    await browser.signIn({ ...person, username: 'MIRA@example.com' });
    expect(await isSignedIn(browser)).toBe(true);
    expect(await userOf(server, person)).toMatchObject({
      ...{ name: '石美拉', given_name: 'Mira', email: 'mira@example.com', email_verified: true },
      ...{ attributes: { desk: '4' }, groups: [ours.name] },
    });
    expect((await branch.sync()).counts).toMatchObject({ unchanged: 1, updated: 0 });
  });

  test('StartTLS works as LDAPS does', async () => {
    const branch = await directory.branch({ ldap: { urls: [directory.plainUrl], start_tls: true } });
    expect(await status(await branch.person())).toBe(200);
  });

  test('a wrong or empty password makes no one, though the directory takes an empty one as anonymous', async () => {
    const person = await (await directory.branch()).person();
    for (const password of [WRONG.password, '', '\0'])
      expect((await server.browser().signIn({ ...person, password })).alert).toContain('wrong');
    expect(await userOf(server, person)).toBeUndefined();
  });

  test('a name is matched as it stands, and one that two people share signs in neither', async () => {
    const branch = await directory.branch();
    const person = await branch.person({ uid: 'odd(one)*', mail: 'shared@example.com' });
    await branch.person({ mail: 'shared@example.com' });
    for (const username of ['odd*', '*', 'x)(uid=*', 'shared@example.com'])
      expect(await status(person, { username })).toBe(400);
    expect(await status(person)).toBe(200);
  });

  test('all of a person’s names share one limit on guessing', async () => {
    const person = await (await directory.branch()).person({ mail: 'guessed@example.com' });
    for (let round = 0; round < 5; round++) {
      for (const username of [person.username, 'guessed@example.com'])
        expect(await status(person, { ...WRONG, username })).toBe(400);
    }
    expect(await status(person)).toBe(429);
  });

  test('someone who is renamed keeps their sub, and the heir to a name does not get it', async () => {
    const branch = await directory.branch();
    const person = await branch.person();
    await grant(person);
    const { id } = await userOf(server, person);
    const renamed = { ...person, username: unique('renamed') };
    await directory.move(person, `uid=${renamed.username},${branch.base}`);
    const heir = {
      ...(await branch.person({ uid: person.username, userPassword: 'the heir’s' })),
      password: 'the heir’s',
    };
    expect(await status(heir)).toBe(400);
    expect(await status(renamed)).toBe(200);
    expect(await status(heir)).toBe(200);
    expect((await userOf(server, renamed)).id).toBe(id);
    expect((await userOf(server, heir)).id).not.toBe(id);
  });

  test('no one gets in who is disabled here, or whose connection is', async () => {
    const branch = await directory.branch();
    const [first, second] = await branch.people(2);
    await branch.sync();
    await server.admin.patch(`/users/${(await userOf(server, first)).id}`, { enabled: false });
    expect([await status(first), await status(second)]).toEqual([400, 200]);
    await branch.change({ enabled: false });
    expect(await status(second)).toBe(400);
  });

  test('a local user is adopted only where that is allowed, and their old password then stops working', async () => {
    const branch = await directory.branch();
    const local = await server.createUser();
    const person = await branch.person({ uid: local.username });
    expect(await status(person)).toBe(400);
    await branch.change({ adopt_existing: true });
    expect([await status(local), await status(person), await status(local)]).toEqual([200, 200, 400]);
    expect(await userOf(server, person)).toMatchObject({ id: local.id, name: 'Mira Stone' });
  });

  test('an admin is never adopted, by any name', async () => {
    const branch = await directory.branch({ adopt_existing: true });
    const admin = await server.createUser({ roles: ['grantkeep:admin'] });
    const person = await branch.person({ uid: admin.username, mail: 'alias@example.com' });
    expect([await status(person), await status(person, { username: 'alias@example.com' })]).toEqual([400, 400]);
    expect((await branch.sync()).problems).toMatchObject([{ message: expect.stringContaining('never adopted') }]);
    expect(await status(admin)).toBe(200);
  });

  test('a directory’s fields are read-only here, and its people can add a second factor', async () => {
    const person = await (await directory.branch({ ldap: { local_fields: ['phone_number'] } })).person();
    const browser = server.browser();
    await browser.signIn(person);
    const path = `/users/${(await userOf(server, person)).id}`;
    expect((await server.admin.patch(path, { name: 'Other' })).status).toBe(409);
    expect((await server.admin.patch(path, { phone_number: '+1 555 0100' })).status).toBe(200);
    await enrolOn(await browser.open('/account/security/add'), server.clock);
    expect((await server.browser().signIn(person)).has('[name=code]')).toBe(true);
  });

  test('an outage says "try again later", counts against no one, and lets local users in', async () => {
    const branch = await directory.branch({ adopt_existing: true });
    const [known, newcomer] = await branch.people(2);
    const [admin, local] = [await server.createUser({ roles: ['grantkeep:admin'] }), await server.createUser()];
    await grant(known);
    await directory.whileDown(async () => {
      for (let attempt = 0; attempt < 11; attempt++)
        expect(await grant(known)).toMatchObject({ status: 503, body: { error: 'temporarily_unavailable' } });
      const page = await server.browser().signIn(newcomer);
      expect(page.status).toBe(503);
      expect(page.alert).toBe('The company directory cannot be reached. Try again later.');
      expect([await status(admin), await status(admin, WRONG), await status(local)]).toEqual([200, 400, 200]);
    });
    expect(await status(known)).toBe(200);
  });

  test('an outage does not make guessing a local password free', async () => {
    await directory.branch({ adopt_existing: true, secret: 'no longer the password' });
    const local = await server.createUser();
    for (let attempt = 0; attempt < 10; attempt++) expect(await status(local, WRONG)).toBe(503);
    expect(await status(local)).toBe(429);
  });

  test('a first host that is down is passed over, and then tried last', async () => {
    const down = await brokenHost((socket) => socket.destroy());
    const person = await (await directory.branch({ ldap: { urls: [down.url, directory.url] } })).person();
    expect([await status(person), await status(person), down.calls]).toEqual([200, 200, 1]);
  });

  test('a directory that is down does not keep out the people of another', async () => {
    await directory.branch({ ldap: { urls: [(await brokenHost((socket) => socket.destroy())).url] } });
    expect(await status(await (await directory.branch()).person())).toBe(200);
  });

  describe('testing a connection', () => {
    async function failureWith(fields) {
      const branch = await directory.branch(fields);
      await branch.person();
      const { body } = await server.admin.post(`${branch.path}/test`, {});
      expect(body.ok).toBe(false);
      const { step, message } = body.steps.find(({ ok }) => !ok);
      return `${step}: ${message}`;
    }

    test('a sound one passes every step', async () => {
      const branch = await directory.branch();
      await branch.group([await branch.person()]);
      const { ok, steps } = (await server.admin.post(`${branch.path}/test`, {})).body;
      expect([ok, ...steps.map(({ step }) => step)].join(' ')).toBe('true connect tls bind users attributes groups');
    });

    test.each([
      [{ ldap: { ca_certificate: undefined } }, /^tls: .*not trusted/],
      [{ secret: 'wrong' }, /^bind: .*refused the bind DN or its password/],
      [{ secret: undefined }, /^bind: The bind DN has no password/],
      [{ ldap: { users_dn: `ou=nowhere,${SUFFIX}` } }, /^users: .*no such entry/],
      [{ ldap: { attributes: { username: 'employeeNumber' } } }, /^attributes: .*no employeeNumber/],
      [{}, /^groups: Nothing .* matches/],
    ])('it names the step that fails with %j', async (fields, words) => {
      expect(await failureWith(fields)).toMatch(words);
    });

    test('a certificate must come from the given authority and name the host, with StartTLS too', async () => {
      const folder = tempDir();
      onTestFinished(() => rmSync(folder, { recursive: true }));
      const ca_certificate = makeCertificates(folder);
      for (const url of [directory.url, directory.plainUrl]) {
        expect(await failureWith({ ldap: { urls: [url], start_tls: true, ca_certificate } })).toMatch(/^tls: /);
        const urls = [url.replace('127.0.0.1', 'localhost')];
        expect(await failureWith({ ldap: { urls, start_tls: true } })).toMatch(/^tls: .*another host name/);
      }
    });

    test('a host that is silent or gone is told apart', async () => {
      const host = await brokenHost(() => {});
      const ldap = { urls: [host.url], timeout: 1 };
      expect(await failureWith({ ldap })).toMatch(/^tls: .*no answer in 1 s/);
      await new Promise((done) => host.close(done));
      expect(await failureWith({ ldap })).toMatch(/^connect: .*nothing listens/);
    });
  });

  test.each([
    [{ urls: ['ldap://127.0.0.1'] }, 'in the clear'],
    [{ urls: [] }, 'must name a host'],
    [{ urls: ['https://127.0.0.1'] }, 'must be ldaps://'],
    [{ user_filter: '(a=b)(c=d)' }, 'one filter'],
    [{ user_filter: '(nonsense)' }, 'one filter'],
    [{ ca_certificate: 'text' }, 'PEM'],
    [{ attributes: { email: 'mail)(' } }, 'name of an attribute'],
  ])('the settings %j are refused', async (wrong, words) => {
    const ldap = { preset: 'openldap', urls: [directory.url], users_dn: SUFFIX, bind_dn: READER.dn, ...wrong };
    const { status, body } = await server.admin.post('/connections', { type: 'ldap', name: 'Wrong', ldap });
    expect([status, body.detail]).toEqual([400, expect.stringContaining(words)]);
  });
});
