import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../src/platform/clock.js';
import { ADMIN_SECRET } from '../support/api.js';
import { ACCESS_TOKEN, exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { useServer } from '../support/server.js';

describe('token exchange', () => {
  const server = useServer();
  let orders, billing, ledger, app, service, user;

  const serviceWith = (token_exchange_rules, fields) =>
    server.createClient({ grant_types: [TOKEN_EXCHANGE, 'refresh_token'], token_exchange_rules, ...fields });
  const userToken = async (fields, who = user, client = app) =>
    (await server.passwordTokens(client, who, { scope: 'orders', ...fields })).access_token;
  const ownToken = async (client, scope) =>
    (await server.tokens(client, { grant_type: 'client_credentials', scope })).access_token;
  const refusal = async (client, fields) => [(await server.token(client, fields)).body.error, server.lastReason];

  beforeAll(async () => {
    await server.create('/roles', { name: 'accountant' });
    orders = await server.createApi(['orders']);
    billing = await server.createApi([
      'bills:read',
      'bills:pay',
      { name: 'bills:void', required_roles: ['accountant'] },
    ]);
    ledger = await server.createApi(['ledger'], { token_format: 'opaque' });
    user = await server.createUser();
    app = await server.createClient({ scope: 'openid groups orders bills:read' });
    service = await serviceWith([ruleFor(orders, billing, 'bills:read bills:void groups')]);
  });

  test('the new token is for the target, names the actor, and comes with no refresh token', async () => {
    const subject = await userToken();
    const parent = decodeJwt(subject);
    const answer = await server.tokens(service, exchangeOf(subject));
    expect(answer).toEqual({
      access_token: expect.any(String),
      issued_token_type: ACCESS_TOKEN,
      token_type: 'Bearer',
      expires_in: expect.any(Number),
      scope: 'bills:read',
    });
    const claims = decodeJwt(answer.access_token);
    expect(claims).toMatchObject({ sub: user.id, aud: billing.identifier, client_id: service.client_id, amr: ['pwd'] });
    expect(claims.act).toEqual({ sub: service.client_id });
    expect([claims.rev[0], ...claims.rev.slice(-parent.rev.length)]).toEqual([claims.jti, ...parent.rev]);
  });

  test('the target is picked by resource, by audience or by scope, and never guessed', async () => {
    const both = await serviceWith([ruleFor(orders, billing, 'bills:read'), ruleFor(orders, ledger, 'ledger')]);
    const subject = await userToken();
    const scopeOf = async (fields) => (await server.tokens(both, exchangeOf(subject, fields))).scope;
    expect(await scopeOf({ resource: ledger.identifier })).toBe('ledger');
    expect(await scopeOf({ audience: [billing.identifier, billing.identifier] })).toBe('bills:read');
    expect(await scopeOf({ scope: 'ledger' })).toBe('ledger');
    expect(await refusal(both, exchangeOf(subject))).toEqual(['invalid_target', 'exchange_target_ambiguous']);
    const two = exchangeOf(subject, { audience: [billing.identifier, ledger.identifier] });
    expect(await refusal(both, two)).toEqual(['invalid_target', 'exchange_target_not_allowed']);
  });

  test('whatever no rule allows is refused', async () => {
    const subject = await userToken();
    const cases = [
      [app, exchangeOf(subject), 'unauthorized_client', 'grant_type_not_registered'],
      [await serviceWith([]), exchangeOf(subject), 'invalid_request', 'exchange_source_not_allowed'],
      [service, exchangeOf(await ownToken(app, 'bills:read')), 'invalid_request', 'exchange_source_not_allowed'],
      [service, exchangeOf(subject, { resource: ledger.identifier }), 'invalid_target', 'exchange_target_not_allowed'],
      [service, exchangeOf(subject, { scope: 'bills:pay' }), 'invalid_scope', 'exchange_scope_not_allowed'],
      [service, exchangeOf(subject, { scope: 'admin' }), 'invalid_scope', 'exchange_scope_not_allowed'],
      [service, exchangeOf(subject, { scope: 'bills:void' }), 'invalid_scope', 'scope_needs_role'],
      [service, exchangeOf(subject, { scope: 'bills:read groups' }), 'invalid_scope', 'scope_not_granted'],
      [service, exchangeOf(subject, { actor_token: subject }), 'invalid_request', 'actor_token_unsupported'],
      [service, exchangeOf(subject, { subject_token_type: 'jwt' }), 'invalid_request', 'token_type_unsupported'],
      [service, exchangeOf(subject, { requested_token_type: 'x' }), 'invalid_request', 'token_type_unsupported'],
      [service, exchangeOf(undefined), 'invalid_request', 'parameter_missing'],
    ];
    for (const [client, fields, ...expected] of cases) expect(await refusal(client, fields)).toEqual(expected);
  });

  test('a scope that needs a role goes to a person who holds it, and groups only where the parent had them', async () => {
    await server.create('/groups', { name: 'finance', roles: ['accountant'] });
    const accountant = await server.createUser({ groups: ['finance'] });
    const answer = await server.tokens(service, exchangeOf(await userToken({ scope: 'orders groups' }, accountant)));
    expect(decodeJwt(answer.access_token)).toMatchObject({
      scope: 'bills:read bills:void groups',
      groups: ['finance'],
    });
  });

  test('a service’s own token is exchanged under that service’s roles', async () => {
    const caller = await server.createClient({ scope: 'orders', roles: ['accountant'] });
    const claims = decodeJwt((await server.tokens(service, exchangeOf(await ownToken(caller)))).access_token);
    expect(claims).toMatchObject({ sub: caller.client_id, scope: 'bills:read bills:void' });
    expect(claims.auth_time).toBeUndefined();
    expect((await server.tokens(service, exchangeOf(await ownToken(app, 'orders')))).scope).toBe('bills:read');
  });

  test('it skips no allowed_groups, required factor or disabled account', async () => {
    await server.create('/groups', { name: 'night-shift' });
    const rules = [ruleFor(orders, billing, 'bills:read')];
    const leaver = await server.createUser();
    const fields = exchangeOf(await userToken({}, leaver));
    const forGroup = await serviceWith(rules, { allowed_groups: ['night-shift'] });
    expect(await refusal(forGroup, fields)).toEqual(['invalid_request', 'user_not_in_allowed_groups']);
    const forFactor = await serviceWith(rules, { require_mfa: true });
    expect(await refusal(forFactor, fields)).toEqual(['invalid_request', 'second_factor_required']);
    await server.tokens(service, fields);
    await server.admin.patch(`/users/${leaver.id}`, { enabled: false });
    expect(await refusal(service, fields)).toEqual(['invalid_request', 'token_revoked']);
  });

  test('it never outlives its parent', async () => {
    const subject = await userToken();
    server.clock.advance(4 * MINUTE);
    const answer = await server.tokens(service, exchangeOf(subject));
    expect(decodeJwt(answer.access_token).exp).toBe(decodeJwt(subject).exp);
    server.clock.advance(61 * SECOND);
    expect(await refusal(service, exchangeOf(subject))).toEqual(['invalid_request', 'token_expired']);
  });

  test.each([
    ['its first ancestor', ({ subject }) => ({ token: subject })],
    ['the authorization', ({ subject }) => ({ authorization_id: decodeJwt(subject).rev.at(-1) })],
    ['the user', () => ({ user_id: user.id })],
    ['the first app', () => ({ client_id: app.client_id })],
    ['a service in between', () => ({ client_id: service.client_id })],
  ])('a token that was exchanged twice dies with %s', async (_, target) => {
    const next = await serviceWith([ruleFor(billing, ledger, 'ledger')]);
    const subject = await userToken();
    const child = (await server.tokens(service, exchangeOf(subject))).access_token;
    const grandchild = (await server.tokens(next, exchangeOf(child))).access_token;
    expect((await server.asClient(next, '/introspect', { token: grandchild })).body.act).toEqual({
      sub: next.client_id,
      act: { sub: service.client_id },
    });
    expect((await server.admin.post('/revocations', target({ subject }))).status).toBeLessThan(300);
    expect(await server.isActive(next, grandchild)).toBe(false);
  });

  test('revoking the new token leaves its parent alone', async () => {
    const subject = await userToken();
    const child = (await server.tokens(service, exchangeOf(subject))).access_token;
    await server.asClient(service, '/revoke', { token: child });
    expect([await server.isActive(service, child), await server.isActive(app, subject)]).toEqual([false, true]);
  });

  test('a chain ends after five exchanges', async () => {
    const looping = await serviceWith([ruleFor(orders, orders, 'orders')]);
    let token = await userToken();
    for (let step = 0; step < 5; step++) token = (await server.tokens(looping, exchangeOf(token))).access_token;
    expect(await refusal(looping, exchangeOf(token))).toEqual(['invalid_request', 'exchange_too_deep']);
  });

  test('the admin API is neither a source nor a target', async () => {
    const admin = { identifier: `${server.issuer}/admin/v1` };
    for (const rule of [ruleFor(admin, billing, 'bills:read'), ruleFor(orders, admin, 'admin')]) {
      const { body } = await server.admin.post('/clients', { grant_types: [], token_exchange_rules: [rule] });
      expect(body.errors).toEqual([{ field: 'token_exchange_rules', message: expect.stringContaining('admin API') }]);
    }
    const token = await ownToken({ client_id: 'grantkeep-admin', client_secret: ADMIN_SECRET });
    expect(await refusal(service, exchangeOf(token))).toEqual(['invalid_request', 'exchange_source_not_allowed']);
  });

  test('a rule that cannot work is refused when it is saved', async () => {
    const good = ruleFor(orders, billing, 'bills:read');
    for (const [fields, complaint] of [
      [{ token_exchange_rules: [{ ...good, source: 'https://nowhere.example.com' }] }, 'not the identifier'],
      [{ token_exchange_rules: [{ ...good, scope: 'ledger' }] }, 'does not offer'],
      [{ token_exchange_rules: [{ ...good, scope: 'groups' }] }, 'needs a scope of'],
      [{ token_exchange_rules: [good, good] }, 'item 1 has the source and target of item 0'],
      [{ token_exchange_rules: [{ source: good.source }] }, 'target is required'],
      [{ token_endpoint_auth_method: 'none' }, 'confidential'],
    ]) {
      const { status, body } = await server.admin.post('/clients', { grant_types: [TOKEN_EXCHANGE], ...fields });
      expect([status, body.detail]).toEqual([400, expect.stringContaining(complaint)]);
    }
  });

  test('rules follow a renamed API, and lose what it no longer offers', async () => {
    const stock = await server.createApi(['stock:read', 'stock:write']);
    const { client_id } = await serviceWith([ruleFor(orders, stock, 'stock:read stock:write')]);
    const rules = async () => (await server.admin.get(`/clients/${client_id}`)).body.token_exchange_rules;
    const identifier = 'https://warehouse.example.com';
    await server.admin.patch(`/apis/${stock.id}`, { identifier, scopes: [{ name: 'stock:read' }] });
    expect(await rules()).toEqual([ruleFor(orders, { identifier }, 'stock:read')]);
    await server.admin.delete(`/apis/${stock.id}`);
    expect(await rules()).toEqual([]);
  });
});
