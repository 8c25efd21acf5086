import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createVerifier } from 'grantkeep-sdk';
import { decodeProtectedHeader } from 'jose';
import { percentile, requestTokens } from '../support/index.js';

const AUDIENCE = 'https://photos.example.com';
const API = { id: 'photos', identifier: AUDIENCE, scopes: [{ name: 'photos:read' }] };
const FRONT = 'https://front.example.com';
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const GIVE_UP_MS = 30_000;
export const WARM_UP_ROUNDS = 2;

/** Each kind gives the admin call that kills `token`. */
const KINDS = {
  Token: ({ token }) => ['POST', '/revocations', { token }],
  Authorization: ({ authorization_id }) => ['POST', '/revocations', { authorization_id }],
  Client: ({ client_id }) => ['POST', '/revocations', { client_id }],
  User: ({ user_id }) => ['POST', '/revocations', { user_id }],
  'Client and user': ({ client_id, user_id }) => ['POST', '/revocations', { client_id, user_id }],
  'Withdrawn consent': ({ client_id, user_id }) => ['DELETE', `/users/${user_id}/consents/${client_id}`],
  'Disabled user': ({ user_id }) => ['PATCH', `/users/${user_id}`, { enabled: false }],
  'Dropped key': ({ token }) => ['DELETE', `/keys/${decodeProtectedHeader(token).kid}`],
};

const patch = (path, body) => ['PATCH', path, body];
const CROWD = 50_000;

/** Each of these gets records of its own for every round, from `newEntitledGrant`. */
const LOSSES = {
  'Lost role': ({ user_id }) => patch(`/users/${user_id}`, { roles: [] }),
  'Lost group': ({ user_id, group_id }) => ['DELETE', `/groups/${group_id}/members/${user_id}`],
  'Earlier end of a membership': ({ user_id, group_id }) => [
    'PUT',
    `/groups/${group_id}/members/${user_id}`,
    { expires_at: new Date(Date.now() + 60_000).toISOString() },
  ],
  'Role of a group of 50,000': ({ group_id }) => patch(`/groups/${group_id}`, { roles: [] }),
  'App closed to a group': ({ client_id }) => patch(`/clients/${client_id}`, { allowed_groups: ['others'] }),
  'Scope taken from a client': ({ client_id }) => patch(`/clients/${client_id}`, { scope: 'roles' }),
  'Scope restricted': () => patch('/apis/photos', { scopes: [{ name: 'photos:read', required_roles: ['editor'] }] }),
  'Exchange rule removed': ({ exchanger }) => patch(`/clients/${exchanger}`, { token_exchange_rules: [] }),
  'Deleted API': () => ['DELETE', '/apis/photos'],
};

/** Half of the verifiers follow each node, and the nodes take turns at revoking. */
export async function measureDelays(nodes, count, rounds, fillGroup) {
  const [{ issuer, admin }] = nodes;
  await admin('POST', '/apis', API);
  const client = await admin('POST', '/clients', { grant_types: ['password'], scope: 'photos:read' });
  const verifiers = [];
  while (verifiers.length < count) {
    const { url } = nodes[verifiers.length % nodes.length];
    const viaNode = (address, init) => fetch(address.replace(issuer, url), init);
    verifiers.push(await createVerifier({ issuer, audience: AUDIENCE, fetch: viaNode }));
  }

  async function measure(callFor, times, grantAt = (node) => newGrant(node, client)) {
    const delays = [];
    for (let round = 0; round < times; round++) {
      const node = nodes[round % nodes.length];
      const grant = await grantAt(node);
      await Promise.all(verifiers.map((verifier) => verifier.verify(grant.token)));
      // So that a revocation is as likely to come just after a node's poll as just before it.
      await sleep(Math.random() * 100);
      delays.push(...(await timeRefusals(verifiers, grant.token, () => node.admin(...callFor(grant)))));
    }
    return delays;
  }

  await measure(KINDS.Token, WARM_UP_ROUNDS);
  const rows = [['Revocation', 'p50', 'p99', 'Worst']];
  const rowOf = (kind, delays) => [
    kind,
    ...[0.5, 0.99, 1].map((share) => `${percentile(delays, share).toFixed(0)} ms`),
  ];
  for (const [kind, callFor] of Object.entries(KINDS)) rows.push(rowOf(kind, await measure(callFor, rounds)));

  for (const name of ['viewer', 'editor']) await admin('POST', '/roles', { name });
  await admin('POST', '/groups', { name: 'others' });
  await admin('POST', '/apis', { identifier: FRONT, scopes: [{ name: 'front' }] });
  const crowd = await admin('POST', '/groups', { name: 'crowd' });
  await fillGroup(crowd.id, CROWD);
  for (const [kind, callFor] of Object.entries(LOSSES)) {
    const grantAt = (node) => newEntitledGrant(node, crowd.id, kind === 'Exchange rule removed');
    rows.push(rowOf(kind, await measure(callFor, rounds, grantAt)));
  }
  await Promise.all(verifiers.map((verifier) => verifier.close()));
  return rows;
}

async function newGrant(node, client) {
  const login = { username: randomUUID(), password: randomUUID() };
  const { id: user_id } = await node.admin('POST', '/users', login);
  const { access_token: token } = await requestTokens(node, client, { grant_type: 'password', ...login });
  const { items } = await node.admin('GET', `/authorizations?user_id=${user_id}`);
  return { token, user_id, client_id: client.client_id, authorization_id: items[0].id };
}

/** Puts back whatever the round before has taken away. */
async function newEntitledGrant(node, group_id, isExchanged) {
  const { admin } = node;
  const { items } = await admin('GET', '/apis?q=photos');
  if (items.length === 0) await admin('POST', '/apis', API);
  else if (items[0].scopes[0].required_roles.length > 0) await admin('PATCH', '/apis/photos', API);
  await admin('PATCH', `/groups/${group_id}`, { roles: ['viewer'] });
  const login = { username: randomUUID(), password: randomUUID() };
  const { id: user_id } = await admin('POST', '/users', { ...login, groups: [group_id], roles: ['editor'] });
  const app = await admin('POST', '/clients', {
    grant_types: ['password'],
    scope: isExchanged ? 'front' : 'roles photos:read',
  });
  const { access_token: token } = await requestTokens(node, app, { grant_type: 'password', ...login });
  if (!isExchanged) return { token, user_id, group_id, client_id: app.client_id };
  const token_exchange_rules = [{ source: FRONT, target: AUDIENCE, scope: 'photos:read' }];
  const exchanger = await admin('POST', '/clients', { grant_types: [EXCHANGE], token_exchange_rules });
  const exchange = {
    grant_type: EXCHANGE,
    subject_token: token,
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
  };
  return { token: (await requestTokens(node, exchanger, exchange)).access_token, exchanger: exchanger.client_id };
}

/** A verifier is asked only once its list has grown: asking all of them without pause would starve their polls. */
async function timeRefusals(verifiers, token, revoke) {
  const sizeOf = (verifier) => verifier.health().listSize;
  const unaware = new Map(verifiers.map((verifier) => [verifier, sizeOf(verifier)]));
  const sentAt = performance.now();

  async function timeRefusal(verifier) {
    await assert.rejects(verifier.verify(token), { reason: 'revoked' }, 'A revoked token was not refused as such.');
    return performance.now() - sentAt;
  }

  async function watch() {
    const delays = [];
    while (unaware.size > 0) {
      assert(performance.now() - sentAt < GIVE_UP_MS, `${unaware.size} verifiers never heard of a revocation.`);
      await sleep(1);
      const told = [...unaware].filter(([verifier, size]) => sizeOf(verifier) > size).map(([verifier]) => verifier);
      for (const verifier of told) unaware.delete(verifier);
      delays.push(...(await Promise.all(told.map(timeRefusal))));
    }
    return delays;
  }

  return (await Promise.all([revoke(), watch()]))[1];
}
