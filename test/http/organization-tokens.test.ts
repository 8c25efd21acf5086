import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { Members } from '../../src/domain/organizations/members.js';
import { Organizations } from '../../src/domain/organizations/organizations.js';
import { MINUTE } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { createApp, userinfo } from '../support/openid.js';
import {
  changeOrganization,
  addMember,
  createManagedUser,
  createOrganization,
  createUserInTwo,
} from '../support/organizations.js';
import { pluginWith } from '../support/plugin.js';
import { createSamlApp } from '../support/saml-app.js';
import { expectRevoked, verdict, verifierFor } from '../support/sdk.js';
import { useServer } from '../support/server.js';

const server = useServer();
const told = {};
server.modules = [
  pluginWith((extensions) => {
    extensions.addAccessRule({
      name: 'rule',
      check: ({ organization }) => ((told.rule = organization), { allow: true }),
    });
    extensions.addClaimSource({ name: 'source', claims: ({ organization }) => void (told.source = organization) });
  }),
];
const OWN = { grant_type: 'client_credentials' };
const change = (organization, patch) => changeOrganization(server, organization, patch);
const signIn = (client, { username, password }, more) =>
  server.tokens(client, { grant_type: 'password', username, password, ...more });

test('a token carries one organization, and ends with the membership while the other lives', async () => {
  const { user, acme, globex } = await createUserInTwo(server);
  const client = await server.createClient({ allow_external: true });
  const forAcme = await signIn(client, user, { organization: acme.id });
  const forGlobex = await signIn(client, user, { organization: globex.id });
  expect(decodeJwt(forAcme.access_token)).toMatchObject({ org_id: acme.id, org_name: acme.name, org_roles: ['buyer'] });

  await server.app.get(Members).remove(acme.id, user.id, 'removed');
  expect(await server.isActive(client, forAcme.access_token)).toBe(false);
  expect(await server.isActive(client, forGlobex.access_token)).toBe(true);
});

test('someone whom an organization manages is let in for that one without its being named', async () => {
  const acme = await createOrganization(server);
  const client = await server.createClient({ allow_external: true });
  const { access_token } = await signIn(client, await createManagedUser(server, acme));
  expect(decodeJwt(access_token).org_id).toBe(acme.id);
});

/** A member of two organizations, with tokens for each. */
async function holdingBoth(fields = {}) {
  const { user, acme, globex } = await createUserInTwo(server);
  const client = await createApp(server, { allow_external: true, ...fields });
  const [forAcme, forGlobex] = [
    await signIn(client, user, { organization: acme.id }),
    await signIn(client, user, { organization: globex.id }),
  ];
  const standing = async ({ access_token, refresh_token }) => [
    await server.isActive(client, access_token),
    await server.isActive(client, refresh_token),
    (await server.refresh(client, refresh_token)).status,
  ];
  return { user, acme, globex, client, forAcme, forGlobex, standing };
}
const [ALIVE, ENDED] = [
  [true, true, 200],
  [false, false, 400],
];

async function checked(api, { access_token }) {
  const { headers } = await server.fetch(`/check/${api.id}/-`, {
    headers: { authorization: `Bearer ${access_token}` },
  });
  return [headers.get('x-auth-org-id'), headers.get('x-auth-org-roles')];
}

async function apiWithScope() {
  const scope = unique('scope');
  return { ...(await server.createApi([scope])), scope };
}

describe('what a token says', () => {
  test('the ID token, userinfo, plug-ins and the lists all name its organization and no other', async () => {
    const { user, acme, globex, forAcme } = await holdingBoth();
    const claims = { org_id: acme.id, org_name: acme.name, org_roles: ['buyer'] };
    expect(told.rule).toEqual({ id: globex.id, name: globex.name, roles: ['viewer'] });
    expect(told.source).toEqual(told.rule);
    expect(decodeJwt(forAcme.id_token)).toMatchObject(claims);
    expect((await userinfo(server, forAcme.access_token)).body).toMatchObject(claims);
    expect(told.source).toEqual({ id: acme.id, name: acme.name, roles: ['buyer'] });
    const { items } = (await server.admin.get(`/authorizations?user_id=${user.id}`)).body;
    expect(items.map((one) => one.organization_id).sort()).toEqual([acme.id, globex.id].sort());
    expect((await server.browser().signIn(user)).text).toContain(acme.name);
  });

  test('a refresh cannot move to another organization', async () => {
    const { client, globex, forAcme } = await holdingBoth();
    const { body } = await server.refresh(client, forAcme.refresh_token, { organization: globex.id });
    expect([body.error, server.lastReason]).toEqual(['invalid_request', 'organization_not_granted']);
  });

  test('a refusal tells the developer what to do, and not whether an organization exists', async () => {
    const { user } = await createUserInTwo(server);
    const client = await server.createClient({ allow_external: true, require_organization: true });
    const ask = async (organization) =>
      (
        await server.token(client, {
          grant_type: 'password',
          username: user.username,
          password: user.password,
          organization,
        })
      ).body.error_description;
    expect(await ask()).toContain('Name one in the organization parameter');
    expect(await ask('nowhere')).toContain('not a member');
    expect(await ask((await createOrganization(server, { enabled: false })).id)).toBe(await ask('nowhere'));
  });

  test('an app that has not opted in ignores the parameter, and its mapped org_id passes for no organization', async () => {
    const [acme, api] = [await createOrganization(server), await apiWithScope()];
    const user = await server.createUser({ attributes: { tenant: acme.id } });
    await addMember(server, acme, user, { roles: ['buyer'] });
    const fields = { scope: api.scope, claim_mappings: [{ claim: 'org_id', from: 'attributes.tenant' }] };
    const mapped = await signIn(await server.createClient(fields), user, { organization: 'nowhere' });
    expect(decodeJwt(mapped.access_token).org_id).toBe(acme.id);
    expect(decodeJwt(mapped.access_token)).not.toHaveProperty('org_roles');
    expect(await checked(api, mapped)).toEqual(['', '']);
    const open = await server.createClient({ ...fields, allow_external: true });
    expect(await checked(api, await signIn(open, user, { organization: acme.id }))).toEqual([acme.id, 'buyer']);
  });

  test('a token for an organization never has an admin scope', async () => {
    const acme = await createOrganization(server);
    const roles = ['grantkeep:admin'];
    const user = await server.createUser({ roles });
    await addMember(server, acme, user);
    const client = await server.createClient({ scope: 'admin roles', roles, allowed_organizations: [acme.id] });
    expect((await signIn(client, user)).scope).toContain('admin');
    for (const { access_token } of [
      await signIn(client, user, { organization: acme.id }),
      await server.tokens(client, OWN),
    ])
      expect(decodeJwt(access_token)).toMatchObject({ org_id: acme.id, scope: 'roles', roles: [] });
  });

  test('the previews take an organization, and judge as if through its provider where it demands that', async () => {
    const { user, acme } = await createUserInTwo(server);
    const fields = { allow_external: true, require_organization: true };
    const [client, app] = [await createApp(server, fields), await createSamlApp(server, fields)];
    const preview = async (path, { id }, organization_id) =>
      (
        await server.admin.get(
          `${path}?${new URLSearchParams({ user_id: id, ...(organization_id && { organization_id }) })}`,
        )
      ).body;
    const claims = `/clients/${client.client_id}/claims`;
    expect((await preview(claims, user)).refusal).toBe('organization_choice_required');
    expect((await preview(claims, user, acme.id)).access_token.org_roles).toEqual(['buyer']);
    expect((await preview(`/saml-apps/${app.id}/preview`, user, acme.id)).attributes.org_id).toEqual([acme.id]);
    await change(acme, { require_sso: true, require_mfa: true });
    expect(await preview(claims, await createManagedUser(server, acme))).toMatchObject({
      refusal: null,
      requires_mfa: true,
      id_token: { org_id: acme.id },
    });
  });
});

describe('what ends when', () => {
  test('a removal reaches the SDK through the feed, and joining again revives nothing', async () => {
    const api = await apiWithScope();
    const { user, acme, forAcme, forGlobex, standing } = await holdingBoth({ scope: api.scope });
    const verifier = await verifierFor(server.issuer, api);
    expect(await verdict(verifier, forAcme.access_token)).toBe('accepted');
    await server.app.get(Members).remove(acme.id, user.id, 'removed');
    await expectRevoked(verifier, forAcme.access_token);
    expect(await verdict(verifier, forGlobex.access_token)).toBe('accepted');
    await addMember(server, acme, user);
    expect(await standing(forAcme)).toEqual(ENDED);
  });

  test('a gain ends nothing, and a lost role ends the access token while the refresh token gives one without it', async () => {
    const { user, acme, client, forAcme } = await holdingBoth();
    await addMember(server, acme, user, { roles: ['buyer', 'viewer'] });
    expect(await server.isActive(client, forAcme.access_token)).toBe(true);
    await addMember(server, acme, user, { roles: ['viewer'] });
    expect(await server.isActive(client, forAcme.access_token)).toBe(false);
    const { access_token } = (await server.refresh(client, forAcme.refresh_token)).body;
    expect(decodeJwt(access_token).org_roles).toEqual(['viewer']);
    expect(await server.isActive(client, access_token)).toBe(true);
  });

  test.each([
    ['disabling and enabling', (acme) => change(acme, { enabled: false }).then(() => change(acme, { enabled: true }))],
    [
      'deleting and creating',
      (acme) =>
        server.app
          .get(Organizations)
          .delete(acme.id)
          .then(() => createOrganization(server, { id: acme.id })),
    ],
  ])('%s an organization ends its grants for good, and no others', async (_, interrupt) => {
    const { user, acme, globex, forAcme, forGlobex, standing } = await holdingBoth();
    await interrupt(acme);
    await addMember(server, acme, user, { roles: ['buyer'] });
    expect([await standing(forAcme), await standing(forGlobex)]).toEqual([ENDED, ALIVE]);
    const { items } = (await server.admin.get(`/authorizations?user_id=${user.id}`)).body;
    expect(items).toMatchObject([{ organization_id: globex.id }]);
  });

  test('an app that loses an organization or allow_external loses only the tokens that stood on it', async () => {
    const { globex, client, forAcme, forGlobex, standing } = await holdingBoth();
    const ofColleague = await signIn(client, await server.createUser());
    await server.admin.patch(`/clients/${client.client_id}`, { allowed_organizations: [globex.id] });
    expect([await standing(forAcme), await standing(forGlobex)]).toEqual([ENDED, ALIVE]);
    await server.admin.patch(`/clients/${client.client_id}`, { allow_external: false });
    expect([await standing(forGlobex), await standing(ofColleague)]).toEqual([ENDED, ALIVE]);
  });

  test('an exchange keeps the organization, checks the target’s opt-ins, and ends with the membership', async () => {
    const [front, back] = [await apiWithScope(), await apiWithScope()];
    const { user, acme, forAcme, forGlobex } = await holdingBoth({ scope: front.scope });
    const actor = await server.createClient({
      grant_types: [TOKEN_EXCHANGE],
      token_exchange_rules: [ruleFor(front, back, back.scope)],
      allow_external: true,
      allowed_organizations: [acme.id],
    });
    expect((await server.token(actor, exchangeOf(forGlobex.access_token))).status).toBe(400);
    const exchanged = await server.tokens(actor, exchangeOf(forAcme.access_token));
    expect(await checked(back, exchanged)).toEqual([acme.id, 'buyer']);
    await addMember(server, acme, user, { roles: [] });
    expect(await server.isActive(actor, exchanged.access_token)).toBe(false);
  });

  test('a service acts only for a listed organization, and only while it is listed and enabled', async () => {
    const [acme, globex] = [await createOrganization(server), await createOrganization(server)];
    const service = await server.createClient({ allowed_organizations: [acme.id, globex.id] });
    const own = async ({ id }) => (await server.token(service, { ...OWN, organization: id })).body;
    const [forAcme, forGlobex] = [await own(acme), await own(globex)];
    expect(decodeJwt(forAcme.access_token)).toMatchObject({ org_id: acme.id, org_roles: [] });
    expect((await own(await createOrganization(server))).error).toBe('invalid_request');
    await change(acme, { enabled: false });
    expect(await server.isActive(service, forAcme.access_token)).toBe(false);
    expect(await server.isActive(service, forGlobex.access_token)).toBe(true);
    await server.admin.patch(`/clients/${service.client_id}`, { allowed_organizations: [acme.id] });
    expect(await server.isActive(service, forGlobex.access_token)).toBe(false);
  });

  test('no token outlives the membership', async () => {
    const { user, acme, client, standing } = await holdingBoth();
    const end = server.clock.now() + 2 * MINUTE;
    await addMember(server, acme, user, { expires_at: new Date(end).toISOString() });
    const tokens = await signIn(client, user, { organization: acme.id });
    for (const token of [tokens.access_token, tokens.id_token])
      expect(decodeJwt(token).exp * 1000).toBeLessThanOrEqual(end);
    server.clock.advance(2 * MINUTE);
    expect(await standing(tokens)).toEqual(ENDED);
  });
});

describe('an app’s settings', () => {
  test('sign-up needs allow_external, and a built-in client cannot opt in', async () => {
    const app = await createSamlApp(server);
    for (const path of [`/clients/${(await server.createClient()).client_id}`, `/saml-apps/${app.id}`]) {
      const { status, body } = await server.admin.patch(path, { allow_sign_up: true });
      expect([status, JSON.stringify(body)]).toEqual([400, expect.stringContaining('needs allow_external')]);
    }
    for (const id of ['grantkeep-admin', 'grantkeep-console'])
      expect((await server.admin.patch(`/clients/${id}`, { allow_external: true })).status).toBe(409);
  });

  test('deleting the one listed organization keeps the app closed, and gives a warning', async () => {
    const { user, acme, globex } = await createUserInTwo(server);
    const client = await server.createClient({ allow_external: true, allowed_organizations: [acme.id] });
    const warnings = async () => (await server.admin.get(`/clients/${client.client_id}/warnings`)).body.warnings;
    expect(await warnings()).toEqual([]);
    await server.app.get(Organizations).delete(acme.id);
    expect(await warnings()).toMatchObject([{ field: 'allowed_organizations', value: acme.id }]);
    const { username, password } = user;
    await server.token(client, { grant_type: 'password', username, password, organization: globex.id });
    expect(server.lastReason).toBe('organization_not_allowed');
  });
});

test('a client’s impact leaves out what has ended with an organization', async () => {
  const [client, { user, acme, globex }] = [
    await createApp(server, { allow_external: true }),
    await createUserInTwo(server),
  ];
  for (const more of [{ organization: acme.id }, { organization: globex.id }, {}]) await signIn(client, user, more);
  await change(acme, { enabled: false });
  expect((await server.admin.get(`/impact?client_id=${client.client_id}`)).body.authorizations).toBe(2);
});

test('/userinfo names no role of this server for an organization', async () => {
  const [client, acme] = [await createApp(server, { allow_external: true }), await createOrganization(server)];
  const user = await server.createUser({ roles: ['grantkeep:admin'] });
  await addMember(server, acme, user);
  const rolesFor = async (more) =>
    (await userinfo(server, (await signIn(client, user, { scope: 'openid roles', ...more })).access_token)).body.roles;
  expect([await rolesFor({}), await rolesFor({ organization: acme.id })]).toEqual([['grantkeep:admin'], []]);
});
