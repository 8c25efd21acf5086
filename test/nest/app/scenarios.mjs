// Calls the service as its users would, with the clients that are installed beside it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { withTokens } from 'grantkeep-sdk/nest';
import { createClient } from 'graphql-ws';
import { firstValueFrom, lastValueFrom, tap } from 'rxjs';
import { io } from 'socket.io-client';
import WebSocket from 'ws';

export { createTokenClient } from 'grantkeep-sdk';

/** `caller(options)` makes a new client of Grantkeep: `{ id, tokens, token, revoke }`. */
export function scenarios({ ports, caller }) {
  const url = `http://127.0.0.1:${ports.http}`;
  const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});
  const get = (path, token) => fetch(url + path, { headers: bearer(token) });
  const read = async (path) => (await get(path)).json();
  const post = (query, token) => ({
    method: 'POST',
    headers: { 'content-type': 'application/json', ...bearer(token) },
    body: JSON.stringify({ query }),
  });
  const ask = async (query, token) => (await fetch(`${url}/graphql`, post(query, token))).json();
  const codeOf = async (query, token) => (await ask(query, token)).errors[0].extensions.code;
  const next = async (emitter, event) => (await once(emitter, event))[0];
  const dial = (path, token) => io(url + path, { auth: { token }, forceNew: true, reconnection: false });
  const say = (socket, event, answer = event) => next(socket.emit(event), answer);
  const turnedAway = async (path, token) => (await next(dial(path, token), 'connect_error')).data;

  async function join(path, token) {
    const socket = dial(path, token);
    await once(socket, 'connect');
    return socket;
  }

  function subscribe(token) {
    const options = { url: `ws://127.0.0.1:${ports.http}/graphql`, webSocketImpl: WebSocket, retryAttempts: 0 };
    const client = createClient({ ...options, connectionParams: bearer(token) });
    return client.iterate({ query: 'subscription { greetings }' });
  }

  async function withProxy(use) {
    const options = { host: '127.0.0.1', port: ports.tcp };
    const proxy = ClientProxyFactory.create({ transport: Transport.TCP, options });
    const send = (tokens, pattern, data = {}) =>
      firstValueFrom((tokens ? withTokens(proxy, tokens) : proxy).send(pattern, data));
    await use(send, proxy).finally(() => proxy.close());
  }

  /** Opens one connection of each kind, and gives the promise of how they all were closed. */
  async function openAll(token) {
    const [socket, subscription, events] = [await join('/', token), subscribe(token), await get('/ticks', token)];
    const plain = new WebSocket(`ws://127.0.0.1:${ports.ws}`, { headers: bearer(token) });
    await once(plain, 'open');
    assert((await subscription.next()).value.data.greetings);
    assert.equal(events.status, 200);
    const closed = Promise.all([
      Promise.all([next(socket, 'exception'), once(socket, 'disconnect')]).then(([{ message }]) => message),
      subscription.next().catch(({ code }) => code),
      next(plain, 'close'),
      events.text().catch(() => 'cut'),
    ]);
    return { closed };
  }

  async function until(holds) {
    while (!(await holds())) await sleep(20);
  }

  return {
    async 'a route needs a token, and any one of its roles'() {
      const [auditor, other, silent] = [
        await caller(),
        await caller({ roles: ['clerk'] }),
        await caller({ scope: 'read' }),
      ];
      assert.equal((await get('/me')).status, 401);
      assert.deepEqual(await (await get('/me', auditor.token)).json(), { sub: auditor.id });
      assert.equal((await get('/audit', auditor.token)).status, 200);
      assert.equal((await get('/audit', other.token)).status, 403);
      assert.match((await (await get('/audit', silent.token)).json()).error_description, /no roles claim/);
    },

    async 'queries, mutations and fields are guarded, with codes'() {
      const [{ id, token }, clerk] = [await caller(), await caller({ roles: ['clerk'] })];
      assert.deepEqual((await ask('{ motto }')).data, { motto: 'hello' });
      assert.equal(await codeOf('{ me { id } }'), 'UNAUTHENTICATED');
      assert.equal(await codeOf('mutation { rename }', token), 'FORBIDDEN');
      const me = { id, salary: `shown to ${id}` };
      assert.deepEqual((await ask('{ me { id salary } token }', token)).data, { me, token });
      const partial = await ask('{ me { id salary } }', clerk.token);
      assert.deepEqual(partial.data.me, { id: clerk.id, salary: null });
      assert.equal(partial.errors[0].extensions.code, 'FORBIDDEN');
    },

    async 'a subscription is checked when it opens'() {
      assert.equal((await subscribe().next()).value.errors[0].extensions.code, 'UNAUTHENTICATED');
      const { id, token } = await caller();
      const subscription = subscribe(token);
      assert.deepEqual((await subscription.next()).value.data, { greetings: id });
      await subscription.return();
    },

    async 'a socket is checked before handleConnection, and each message by its marks'() {
      const [clerk, writer] = [await caller({ roles: ['clerk'] }), await caller({ scope: 'write' })];
      assert.equal((await turnedAway('/')).statusCode, 401);
      assert.equal((await turnedAway('/', { not: 'text' })).statusCode, 400);
      for (const path of ['/news', '/desk']) assert.equal((await turnedAway(path)).statusCode, 401);
      (await join('/weather')).close();
      assert.equal((await turnedAway('/', writer.token)).scope, 'read');
      const socket = await join('/', clerk.token);
      assert.equal(await say(socket, 'me'), clerk.id);
      assert.equal((await say(socket, 'audit', 'exception')).statusCode, 403);
      assert.deepEqual(await read('/happened'), [`connected ${clerk.id}`]);
      socket.close();
    },

    async 'a public handler opens its gateway, but not the handlers beside it'() {
      const [stranger, known] = [await join('/lobby'), await join('/lobby', (await caller()).token)];
      assert.equal(await say(stranger, 'open'), 'hello');
      assert.equal((await say(stranger, 'unmarked', 'exception')).statusCode, 401);
      assert.equal(await say(known, 'unmarked'), 'ran');
      for (const socket of [stranger, known]) socket.close();
    },

    async 'the ws adapter refuses the upgrade, and sends exceptions'() {
      const address = `ws://127.0.0.1:${ports.ws}`;
      assert.match((await next(new WebSocket(address), 'error')).message, /401/);
      const { id, token } = await caller({ roles: ['clerk'] });
      const socket = new WebSocket(address, { headers: bearer(token) });
      await once(socket, 'open');
      const tell = async (event) => (socket.send(JSON.stringify({ event })), JSON.parse(await next(socket, 'message')));
      assert.equal((await tell('audit')).data.statusCode, 403);
      assert.deepEqual(await tell('me'), { event: 'me', data: id });
      socket.close();
    },

    'a message carries its token in an envelope that no handler or pipe sees': () =>
      withProxy(async (send, proxy) => {
        const [{ id, token, tokens }, clerk] = [await caller(), await caller({ roles: ['clerk'] })];
        assert.deepEqual(await send(tokens, 'echo', [1]), { payload: { piped: [1] }, sub: id, token });
        assert.deepEqual(await send(tokens, 'open', { a: 1 }), { a: 1 });
        assert.equal(await send(tokens, 'audit'), 'audited');
        assert.equal(await (await get('/relay', token)).text(), id);
        await assert.rejects(send(clerk.tokens, 'audit'), { statusCode: 403, error: 'insufficient_scope' });
        for (const pattern of ['echo', 'me']) await assert.rejects(send(null, pattern), { statusCode: 401 });
        await firstValueFrom(proxy.emit('note', 'unsigned'), { defaultValue: undefined });
        withTokens(proxy, tokens).emit('note', 'signed');
        await until(async () => (await read('/happened')).includes('signed'));
        assert(!(await read('/happened')).includes('unsigned'));
      }),

    'a refused message is sent again with a new token': () =>
      withProxy(async (send) => {
        const { token, tokens, revoke } = await caller();
        await revoke();
        await until(async () => (await get('/me', token)).status === 401);
        await assert.rejects(send(token, 'echo'), { error: 'invalid_token' });
        assert.notEqual((await send(tokens, 'echo')).token, token);
      }),

    'a stream of replies ends when its token is revoked': () =>
      withProxy(async (_, proxy) => {
        const { token, revoke } = await caller();
        const ticks = withTokens(proxy, token).send('ticks', {});
        await assert.rejects(lastValueFrom(ticks.pipe(tap((tick) => tick === 0 && revoke()))), { statusCode: 401 });
      }),

    'a bound token is refused everywhere without its proof': () =>
      withProxy(async (send) => {
        const { id, token, tokens } = await caller({ dpop: true });
        assert.equal((await get('/me', token)).status, 401);
        assert.equal(await codeOf('{ token }', token), 'UNAUTHENTICATED');
        assert.match((await subscribe(token).next()).value.errors[0].message, /bound to a key/);
        assert.match((await turnedAway('/', token)).message, /bound to a key/);
        await assert.rejects(send(token, 'echo'), { message: /bound to a key/ });
        await assert.rejects(send(tokens, 'echo'), /cannot carry a DPoP proof/);
        // One proof serves resolvers that run side by side.
        const answer = await tokens.fetch(`${url}/graphql`, post('{ me { id } token }'));
        assert.deepEqual(await answer.json(), { data: { me: { id }, token } });
      }),

    async 'a socket takes a bound token with a proof, once'() {
      const { id, tokens } = await caller({ dpop: true });
      const { headers } = await tokens.fetch(`${url}/socket.io/`);
      const auth = { authorization: headers.get('authorization'), dpop: headers.get('dpop') };
      const connect = () => io(url, { auth, forceNew: true, reconnection: false });
      const socket = connect();
      assert.equal(await say(socket, 'me'), id);
      assert.equal((await next(connect(), 'connect_error')).data.error, 'invalid_dpop_proof');
      socket.close();
    },

    async 'connections are closed when their token is revoked, and no others'() {
      const bystander = await caller();
      const socket = await join('/', bystander.token);
      for (const opaque of [false, true]) {
        const { token, revoke } = await caller({ opaque });
        assert.equal(token.startsWith('gka_'), opaque);
        const { closed } = await openAll(token);
        await revoke();
        const revokedAt = performance.now();
        assert.deepEqual(await closed, ['The access token is no longer valid. Get a new one.', 4403, 4403, 'cut']);
        console.log(`  closed ${Math.round(performance.now() - revokedAt)} ms after the revocation`);
      }
      assert.equal(await say(socket, 'me'), bystander.id);
      socket.close();
    },

    'closed connections leave no watch behind': () => until(async () => (await read('/state')).watching === 0),

    async 'a set-up that would leave a mark unguarded stops the start'() {
      const [fields, recovery] = (await read('/state')).failedStarts;
      assert.match(fields, /People\.salary.*fieldResolverEnhancers/);
      assert.match(recovery, /Recovering.*connectionStateRecovery/);
    },
  };
}
