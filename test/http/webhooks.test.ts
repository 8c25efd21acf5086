import { Webhook } from 'standardwebhooks';
import { afterEach, describe, expect, test } from 'vitest';
import { DAY, SECOND } from '../../src/platform/clock.js';
import { eventually } from '../support/processes.js';
import { startReceiver } from '../support/webhook-receiver.js';
import { useServer } from '../support/server.js';

const server = useServer({ GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true' });
const addUser = () => server.createUser({ password: undefined });
const deliveries = async ({ id }, query = '') =>
  (await server.admin.get(`/webhooks/${id}/deliveries${query}`)).body.items;

async function subscribe(fields = {}) {
  const receiver = await startReceiver();
  return { receiver, webhook: await server.create('/webhooks', { url: receiver.url, ...fields }) };
}

afterEach(async () => {
  for (const { id } of (await server.admin.get('/webhooks')).body.items) await server.admin.delete(`/webhooks/${id}`);
  server.clock.offset = 0;
});

test('the standardwebhooks package verifies a delivery, and refuses it under another secret', async () => {
  const { receiver, webhook } = await subscribe();
  const user = await server.createUser({ password: undefined, name: 'Perić 𠮷田 🌱' });
  await server.drainOutbox();
  const [{ body, headers }] = receiver.calls;
  expect(new Webhook(webhook.secret).verify(body, headers)).toMatchObject({
    id: headers['webhook-id'],
    type: 'user.created',
    actor: { client_id: 'grantkeep-admin' },
    data: { user_id: user.id, after: { name: 'Perić 𠮷田 🌱' } },
  });
  expect(() => new Webhook(`whsec_${btoa('x'.repeat(32))}`).verify(body, headers)).toThrow(/signature/);
});

test('the secret is shown once, and neither it nor the path of the URL is stored or audited in the clear', async () => {
  const { webhook } = await subscribe();
  expect((await server.admin.get(`/webhooks/${webhook.id}`)).body).not.toHaveProperty('secret');
  expect(JSON.stringify(await server.database.select('SELECT * FROM webhooks'))).not.toContain(
    webhook.secret.slice(6, 30),
  );
  const { text } = await server.admin.get('/events?q=webhook');
  expect(text).toContain(webhook.id);
  expect(text).not.toMatch(/whsec_|\/hook/);
});

test('a changed secret signs the next delivery', async () => {
  const { receiver, webhook } = await subscribe({ event_types: ['user.created'] });
  const secret = `whsec_${btoa('y'.repeat(24))}`;
  await server.admin.patch(`/webhooks/${webhook.id}`, { secret });
  await addUser();
  await server.drainOutbox();
  expect(new Webhook(secret).verify(receiver.calls[0].body, receiver.calls[0].headers).type).toBe('user.created');
});

test('a webhook gets only the types and families that it names', async () => {
  const { receiver } = await subscribe({ event_types: ['user.disabled', 'role.*'] });
  await server.admin.patch(`/users/${(await addUser()).id}`, { enabled: false });
  await server.create('/roles', { name: 'reader' });
  await server.drainOutbox();
  expect(receiver.types().sort()).toEqual(['role.created', 'user.disabled']);
});

test('a change that is refused sends nothing', async () => {
  const { receiver } = await subscribe();
  expect((await server.admin.post('/clients', { grant_types: [], roles: ['no-such-role'] })).status).toBe(400);
  await server.drainOutbox();
  expect(receiver.calls).toEqual([]);
});

test('a failed delivery is repeated under the same id, after longer and longer pauses', async () => {
  const { receiver, webhook } = await subscribe();
  receiver.answer = 500;
  await addUser();
  const attemptsAfter = async (seconds) => {
    server.clock.advance(seconds * SECOND);
    await server.drainOutbox();
    return receiver.calls.length;
  };
  expect([await attemptsAfter(0), await attemptsAfter(2), await attemptsAfter(4), await attemptsAfter(8)]).toEqual([
    1, 2, 3, 4,
  ]);
  expect(await attemptsAfter(8)).toBe(4);
  expect(await deliveries(webhook)).toMatchObject([{ status: 'pending', attempts: 4, response_status: 500 }]);
  expect((await server.admin.get('/attention')).body.items).toMatchObject([
    { kind: 'webhook_failing', webhook_id: webhook.id },
  ]);
  receiver.answer = 204;
  expect(await attemptsAfter(8)).toBe(5);
  expect(new Set(receiver.calls.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
  expect(await deliveries(webhook)).toMatchObject([{ status: 'delivered', error: null }]);
  expect((await server.admin.get('/attention')).body.items).toEqual([]);
});

test('a delivery is given up after three days, and can then be replayed', async () => {
  const { receiver, webhook } = await subscribe();
  receiver.answer = 302;
  await addUser();
  await server.drainOutbox();
  server.clock.advance(3 * DAY);
  await server.drainOutbox();
  const [failed] = await deliveries(webhook, '?status=failed');
  expect(failed).toMatchObject({ attempts: 2, error: 'The receiver answered 302.' });
  receiver.answer = 200;
  expect((await server.admin.post(`/webhooks/${webhook.id}/deliveries/${failed.id}/replay`)).status).toBe(201);
  await server.drainOutbox();
  expect(receiver.calls.map(({ path }) => path)).toEqual(['/hook', '/hook', '/hook']);
  expect(await deliveries(webhook)).toMatchObject([{ id: failed.id, status: 'delivered' }]);
  expect((await server.admin.post(`/webhooks/${webhook.id}/deliveries/none/replay`)).status).toBe(404);
});

test('three replays leave one schedule of retries', async () => {
  const { receiver, webhook } = await subscribe();
  receiver.answer = 500;
  await addUser();
  await server.drainOutbox();
  const [{ id }] = await deliveries(webhook);
  for (let count = 0; count < 3; count++) await server.create(`/webhooks/${webhook.id}/deliveries/${id}/replay`);
  await server.drainOutbox();
  const before = receiver.calls.length;
  server.clock.advance(60 * SECOND);
  await server.drainOutbox();
  expect(receiver.calls.length - before).toBe(1);
  receiver.answer = 200;
  server.clock.advance(60 * SECOND);
  await server.drainOutbox();
  expect(await deliveries(webhook)).toMatchObject([{ id, status: 'delivered' }]);
});

test('a test event is signed, and goes to that webhook alone, whatever it has asked for', async () => {
  const { receiver, webhook } = await subscribe({ event_types: ['user.disabled'] });
  const other = await subscribe();
  const { id } = await server.create(`/webhooks/${webhook.id}/test`);
  await server.drainOutbox();
  const [{ body, headers }] = receiver.calls;
  expect(new Webhook(webhook.secret).verify(body, headers)).toMatchObject({ id, type: 'webhook.tested' });
  expect(other.receiver.calls).toEqual([]);
  await server.admin.patch(`/webhooks/${webhook.id}`, { enabled: false });
  expect((await server.admin.post(`/webhooks/${webhook.id}/test`)).status).toBe(409);
});

test('a receiver that hangs holds up no other', async () => {
  const slow = await subscribe({ event_types: ['user.created'] });
  const quick = await subscribe({ event_types: ['user.created'] });
  slow.receiver.answer = 'hang';
  for (let count = 0; count < 10; count++) await addUser();
  await eventually(() => quick.receiver.calls.length === 10);
  expect(await deliveries(slow.webhook, '?status=delivered')).toEqual([]);
  slow.receiver.answer = 200;
  slow.receiver.hangUp();
  await server.drainOutbox();
  server.clock.advance(60 * SECOND);
  await server.drainOutbox();
  expect(await deliveries(slow.webhook, '?status=delivered')).toHaveLength(10);
});

test('a disabled webhook is sent nothing', async () => {
  const { receiver } = await subscribe({ enabled: false });
  await addUser();
  await server.drainOutbox();
  expect(receiver.calls).toEqual([]);
});

test.each([
  [{ url: 'ftp://example.com/' }, 'url'],
  [{ url: 'https://example.com/', secret: 'whsec_short' }, 'secret'],
  [{ url: 'https://example.com/', event_types: ['user'] }, 'event_types'],
])('%j is refused, naming %s', async (body, field) => {
  expect(await server.admin.post('/webhooks', body)).toMatchObject({ status: 400, body: { errors: [{ field }] } });
});

describe('without the setting that allows private addresses', () => {
  test('they are refused when saved, and at every connection, whether written as an address or as a name', async () => {
    const earlier = await subscribe({ event_types: ['user.created'] });
    await server.restart({ GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'false' });
    const { receiver } = earlier;
    for (const host of ['127.0.0.1', '2130706433', '[::ffff:127.0.0.1]']) {
      const { body } = await server.admin.post('/webhooks', { url: `http://${host}:${receiver.port}/` });
      expect(body.detail).toContain('GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS');
    }
    const byName = await server.create('/webhooks', { url: `http://localhost:${receiver.port}/` });
    await addUser();
    await server.drainOutbox();
    for (const webhook of [earlier.webhook, byName])
      expect((await deliveries(webhook))[0].error).toContain('private address');
    expect(receiver.calls).toEqual([]);
  });
});
