import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { buildRelease, PREVIOUS_RELEASE } from '../../fault-checker/system/releases.js';
import { createVerifier } from '../../sdk/src/index.js';
import { ClaimSources } from '../../src/domain/claims/claim-sources.js';
import { unique } from '../support/api.js';
import { createEntitled, createExchanger } from '../support/entitlements.js';
import { exchangeOf } from '../support/exchange.js';
import { outcome, OWN } from '../support/exchanges.js';
import { program } from '../support/programs.js';
import { expectRevoked, verdict, verifierFor } from '../support/sdk.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
const patch = async (path, body) => expect((await server.admin.patch(path, body)).status).toBe(200);
const remove = async (path) => expect((await server.admin.delete(path)).status).toBe(204);
const listed = async () => (await server.fetch('/revocations')).body.entries.length;
const check = async (api, { access_token }) =>
  (await server.fetch(`/check/${api.id}/-`, { headers: { authorization: `Bearer ${access_token}` } })).status;

/** Today's SDK, and that of release 0.1.0, which has never heard of these losses. */
const sdks = [{ createVerifier }];
beforeAll(async () => {
  if (program('git-history')) sdks.push(await import(await buildRelease(PREVIOUS_RELEASE, 'sdk')));
});

/** The token is good at each verifier, at /check and at introspection, and after `takeAway` at none of them. */
async function expectToEnd({ api, client }, tokens, takeAway) {
  const verifiers = await Promise.all(sdks.map((sdk) => verifierFor(server.issuer, api, {}, sdk)));
  for (const verifier of verifiers) expect(await verdict(verifier, tokens.access_token)).toBe('accepted');
  expect(await check(api, tokens)).toBe(200);
  await takeAway();
  expect(await check(api, tokens)).not.toBe(200);
  expect(await server.isActive(client, tokens.access_token)).toBe(false);
  for (const verifier of verifiers) await expectRevoked(verifier, tokens.access_token);
}

const ROLE_LOSSES = {
  'they leave the group': ({ membership }) => remove(membership),
  'their groups are replaced': ({ user }) => patch(`/users/${user.id}`, { groups: [] }),
  'the group loses it': ({ group }) => patch(`/groups/${group.id}`, { roles: [] }),
  'the group is deleted': ({ group }) => remove(`/groups/${group.id}`),
  'the role is deleted': ({ role }) => remove(`/roles/${role}`),
};

describe('a lost role', () => {
  test.each(Object.keys(ROLE_LOSSES))('ends only the tokens that stood on it, when %s', async (how) => {
    const cast = await createEntitled(server);
    const { api, client, open, guarded } = cast;
    const [tokens, plain] = [await cast.signIn(`${open} ${guarded}`), await cast.signIn(open)];
    await expectToEnd(cast, tokens, () => ROLE_LOSSES[how](cast));
    expect(await check(api, plain)).toBe(200);
    const renewed = (await server.refresh(client, tokens.refresh_token)).body;
    expect([renewed.scope, await check(api, renewed)]).toEqual([open, 200]);
  });

  test('that was held directly ends that person’s tokens and nobody else’s, each time', async () => {
    const { api, client, user, role, group, guarded, signIn } = await createEntitled(server);
    const colleague = await server.createUser({ groups: [group.name] });
    const theirs = await server.passwordTokens(client, colleague, { scope: guarded });
    for (let round = 0; round < 2; round++) {
      await patch(`/users/${user.id}`, { groups: [], roles: [role] });
      const tokens = await signIn(guarded);
      expect(await check(api, tokens)).toBe(200);
      await patch(`/users/${user.id}`, { roles: [] });
      expect(await check(api, tokens)).toBe(401);
    }
    expect(await check(api, theirs)).toBe(200);
  });

  test.each([
    ['the scope groups', 'groups', []],
    ['the scope roles', 'roles', []],
    ['a mapping of groups', '', [{ claim: 'teams', from: 'group_paths' }]],
    ['a mapping of roles', '', [{ claim: 'realm_access.roles', from: 'roles' }]],
  ])('ends a token that told of it by %s', async (_, scope, claim_mappings) => {
    const cast = await createEntitled(server, { claim_mappings });
    const tokens = await cast.signIn(`${cast.open} ${scope}`);
    expect(await check(cast.api, tokens)).toBe(200);
    await remove(cast.membership);
    expect(await check(cast.api, tokens)).toBe(401);
  });

  test.each([
    ['their own', ROLE_LOSSES['they leave the group']],
    ['their group’s', ROLE_LOSSES['the group loses it']],
  ])('%s, ends a token that was waiting for a plug-in meanwhile', async (_, takeAway) => {
    const cast = await createEntitled(server);
    const { refresh_token } = await cast.signIn(cast.guarded);
    vi.spyOn(server.app.get(ClaimSources), 'ask').mockImplementationOnce(async () => {
      await takeAway(cast);
      return [];
    });
    const { body } = await server.refresh(cast.client, refresh_token);
    expect([body.scope, await check(cast.api, body)]).toEqual([cast.guarded, 401]);
  });

  test('ends a token with a plug-in’s claims, which may have been made from it', async () => {
    const cast = await createEntitled(server);
    vi.spyOn(server.app.get(ClaimSources), 'ask').mockResolvedValueOnce([{ access_token: { tier: 'gold' } }]);
    const tokens = await cast.signIn(cast.open);
    expect(decodeJwt(tokens.access_token).tier).toBe('gold');
    await remove(cast.membership);
    expect(await check(cast.api, tokens)).toBe(401);
  });

  test('of a service ends the tokens that stood on it', async () => {
    const cast = await createEntitled(server);
    const path = `/clients/${cast.client.client_id}`;
    await patch(path, { roles: [cast.role] });
    const own = (scope) => server.tokens(cast.client, { ...OWN, scope });
    const plain = await own(cast.open);
    await expectToEnd(cast, await own(cast.guarded), () => patch(path, { roles: [] }));
    expect(await check(cast.api, plain)).toBe(200);
  });

  test('of a group takes one entry, and touches none of its members', async () => {
    const { group, guarded, signIn } = await createEntitled(server);
    await signIn(guarded);
    const before = await listed();
    const sent = await statementsOf(server, () => patch(`/groups/${group.id}`, { roles: [] }));
    expect(
      sent.filter(({ sql }) => /^(UPDATE|DELETE FROM) `(users|authorizations)`|FROM `memberships`/.test(sql)),
    ).toEqual([]);
    expect(await listed()).toBe(before + 1);
  });
});

test('a gain ends nothing, and a loss by someone with no token lists nothing', async () => {
  const { api, client, user, group, role, open, guarded, signIn } = await createEntitled(server);
  const tokens = await signIn(`groups roles ${guarded}`);
  const [more, idle] = [unique('more'), await server.createUser({ groups: [group.name] })];
  const before = await listed();
  await server.create('/roles', { name: more });
  await server.create('/groups', { name: more });
  await patch(`/groups/${group.id}`, { roles: [role, more], description: 'Grown' });
  await patch(`/users/${user.id}`, { groups: [group.name, more], roles: [more], name: 'Amal' });
  await patch(`/apis/${api.id}`, {
    scopes: [{ name: open }, { name: guarded, required_roles: [role, more] }, { name: more }],
  });
  await patch(`/clients/${client.client_id}`, { scope: `${client.scope} ${more}`, roles: [more] });
  await patch(`/users/${idle.id}`, { groups: [] });
  expect([await check(api, tokens), await listed()]).toEqual([200, before]);
});

test('a renamed group ends the tokens that tell of its old name', async () => {
  const cast = await createEntitled(server);
  const tokens = await cast.signIn(`groups ${cast.open}`);
  await expectToEnd(cast, tokens, () => patch(`/groups/${cast.group.id}`, { name: unique('renamed') }));
});

test('an admin keeps their own token while they change groups', async () => {
  const { group } = await createEntitled(server);
  const client = await server.createClient({ scope: 'admin roles' });
  const admin = await server.createUser({ roles: ['grantkeep:admin'] });
  const { access_token } = await server.passwordTokens(client, admin);
  await remove(`/groups/${group.id}`);
  expect(await server.isActive(client, access_token)).toBe(true);
});

describe('an app', () => {
  test('that closes to someone’s group ends their token, and leaves its own', async () => {
    const cast = await createEntitled(server);
    const { api, client, open } = cast;
    const [tokens, own] = [await cast.signIn(open), await server.tokens(client, { ...OWN, scope: open })];
    const { name } = await server.create('/groups', { name: unique('others') });
    await expectToEnd(cast, tokens, () => patch(`/clients/${client.client_id}`, { allowed_groups: [name] }));
    expect([outcome(await server.refresh(client, tokens.refresh_token)), await check(api, own)]).toEqual([
      '400 invalid_grant',
      200,
    ]);
  });

  test('for one group loses whoever leaves it', async () => {
    const cast = await createEntitled(server);
    await patch(`/clients/${cast.client.client_id}`, { allowed_groups: [cast.group.name] });
    await expectToEnd(cast, await cast.signIn(cast.open), () => remove(cast.membership));
  });

  test('that loses a scope gets a token without it by the same refresh token', async () => {
    const cast = await createEntitled(server);
    const { api, client, user, open, guarded } = cast;
    const other = await server.passwordTokens(await server.createClient({ scope: guarded }), user);
    const tokens = await cast.signIn(`${open} ${guarded}`);
    await expectToEnd(cast, tokens, () => patch(`/clients/${client.client_id}`, { scope: open }));
    const renewed = (await server.refresh(client, tokens.refresh_token)).body;
    expect([renewed.scope, await check(api, renewed), await check(api, other)]).toEqual([open, 200, 200]);
  });
});

describe('an API', () => {
  const restrict = ({ api, open, role }) =>
    patch(`/apis/${api.id}`, { scopes: [{ name: open, required_roles: [role] }, api.scopes[1]] });

  test.each([
    ['restricts a scope', restrict],
    ['gets another identifier', ({ api }) => patch(`/apis/${api.id}`, { identifier: `${api.identifier}/v2` })],
    ['is deleted', ({ api }) => remove(`/apis/${api.id}`)],
  ])('that %s ends its tokens', async (_, takeAway) => {
    const cast = await createEntitled(server);
    await expectToEnd(cast, await server.tokens(cast.client, { ...OWN, scope: cast.open }), () => takeAway(cast));
  });

  test('of release 0.1.0 does so too, and one that is made again under its id works', async () => {
    const cast = await createEntitled(server);
    const { api, open } = cast;
    await server.database.execute('UPDATE apis SET generation = NULL WHERE id = ?', [api.id]);
    await patch(`/apis/${api.id}`, { name: 'Old' });
    await expectToEnd(cast, await cast.signIn(open), () => remove(`/apis/${api.id}`));
    await server.createApi([open], { id: api.id, identifier: api.identifier });
    expect(await check(api, await server.tokens(await server.createClient({ scope: open }), OWN))).toBe(200);
  });
});

describe('an exchanged token', () => {
  async function exchanged(subjectOf) {
    const cast = await createEntitled(server);
    const scope = unique('front');
    const source = await server.createApi([scope]);
    const app = await server.createClient({ scope, roles: [cast.role] });
    const client = await createExchanger(server, source, cast.api, cast.guarded);
    const subject = await subjectOf(app, cast.user);
    return {
      ...cast,
      app,
      client,
      source,
      subject,
      tokens: await server.tokens(client, exchangeOf(subject.access_token)),
    };
  }
  const ofPerson = (app, user) => server.passwordTokens(app, user);
  const ofService = (app) => server.tokens(app, OWN);

  test.each([
    ['its rule', ofPerson, ({ client }) => patch(`/clients/${client.client_id}`, { token_exchange_rules: [] })],
    ['a role of its person', ofPerson, ({ membership }) => remove(membership)],
    ['a role of its service', ofService, ({ app }) => patch(`/clients/${app.client_id}`, { roles: [] })],
  ])('ends with %s, and its parent goes on', async (_, subjectOf, takeAway) => {
    const cast = await exchanged(subjectOf);
    await expectToEnd(cast, cast.tokens, () => takeAway(cast));
    expect(await check(cast.source, cast.subject)).toBe(200);
  });
});
