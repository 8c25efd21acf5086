import { Controller, Get, Module, Res, Sse } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { BehaviorSubject, firstValueFrom, Subject } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import { GrantkeepModule, Scopes, withTokens } from '../src/nest/index.js';
import { createTestClock, createTestIssuer } from '../src/testing/index.js';
import { AUDIENCE, eventually } from './support/stand-in.js';

async function start(options = {}) {
  const clock = createTestClock();
  const issuer = await createTestIssuer({ audience: AUDIENCE, clock });
  let finish;
  const replies = new Subject();
  @Controller()
  class Routes {
    @Sse('events')
    events() {
      return new BehaviorSubject({ data: 'first' });
    }

    @Get('download')
    download(@Res() reply) {
      const response = reply.hijack().raw;
      response.writeHead(200, reply.request.query).write('a');
      finish = (rest) => response.end(rest);
    }

    @MessagePattern('replies')
    @Scopes()
    replies() {
      return replies;
    }

    @MessagePattern('slow')
    @Scopes()
    slowReply() {
      return this.slow();
    }

    @Get('slow')
    slow() {
      return new Promise((resolve) => (finish = resolve));
    }
  }
  @Module({ imports: [GrantkeepModule.forRoot({ verifier: issuer.verifier, ...options })], controllers: [Routes] })
  class App {}
  const app = await NestFactory.create(App, new FastifyAdapter({ forceCloseConnections: true }), { logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  const [url, token] = [await app.getUrl(), await issuer.mint()];
  const get = (path) => fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
  async function connect() {
    const service = app.connectMicroservice({ transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } });
    await app.startAllMicroservices();
    const { port } = service.unwrap<any>().address();
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
    onTestFinished(() => client.close());
    return withTokens(client, token);
  }
  return { ...issuer, clock, token, get, connect, replies, finish: (answer) => finish(answer) };
}

test('server-sent events are cut when their token expires', async () => {
  const { get, clock, verifier } = await start();
  const response = await get('/events');
  clock.advance(300);
  await expect(response.text()).rejects.toThrow('terminated');
  expect([response.status, verifier.watching]).toEqual([200, 0]);
});

test('an answer that is only slow arrives although its token has ended', async () => {
  const { get, verifier, revoke, token, finish } = await start();
  const response = get('/slow');
  await eventually(() => expect(verifier.watching).toBe(1));
  revoke(token);
  finish('done');
  expect(await (await response).text()).toBe('done');
});

test.each([
  [undefined, '', 'ab'],
  [undefined, 'Content-Type=text/event-stream', 'cut'],
  ['all', '', 'cut'],
  ['all', 'content-length=2', 'ab'],
])('with closeStreams %s, an answer with the headers "%s" is %s', async (closeStreams, headers, outcome) => {
  const { get, verifier, revoke, token, finish } = await start({ closeStreams });
  const response = await get(`/download?${headers}`);
  await eventually(() => expect(verifier.watching).toBe(1));
  revoke(token);
  await eventually(() => expect(verifier.watching).toBe(0));
  finish('b');
  expect(await response.text().catch(() => 'cut')).toBe(outcome);
});

test.each([[['early']], [[]]])('a stream of replies gives nothing once its token ends, after %j', async (early) => {
  const { connect, replies, verifier, revoke, token } = await start();
  const heard = [];
  const stream = (await connect()).send('replies', {});
  const ended = stream.forEach((reply) => heard.push(reply)).catch((error) => error);
  await eventually(() => expect(replies.observed).toBe(true));
  for (const reply of early) replies.next(reply);
  await eventually(() => expect(heard).toEqual(early));
  revoke(token);
  await eventually(() => expect(verifier.watching).toBe(0));
  replies.next('late');
  expect(await ended).toMatchObject({ statusCode: 401, error: 'invalid_token' });
  expect([heard, replies.observed]).toEqual([early, false]);
});

test('a reply that is only slow arrives although its token has ended', async () => {
  const { connect, verifier, revoke, token, finish } = await start();
  const reply = firstValueFrom((await connect()).send('slow', {}));
  await eventually(() => expect(verifier.watching).toBe(1));
  revoke(token);
  await eventually(() => expect(verifier.watching).toBe(0));
  finish('done');
  expect(await reply).toBe('done');
});
