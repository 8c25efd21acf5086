import { Controller, Get, Module, Sse } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { BehaviorSubject } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import { GrantkeepModule } from '../src/nest/index.js';
import { createTestClock, createTestIssuer } from '../src/testing/index.js';
import { AUDIENCE, eventually } from './support/stand-in.js';

async function start() {
  const clock = createTestClock();
  const issuer = await createTestIssuer({ audience: AUDIENCE, clock });
  let finish;
  @Controller()
  class Routes {
    @Sse('events')
    events() {
      return new BehaviorSubject({ data: 'first' });
    }

    @Get('slow')
    slow() {
      return new Promise((resolve) => (finish = resolve));
    }
  }
  @Module({ imports: [GrantkeepModule.forRoot({ verifier: issuer.verifier })], controllers: [Routes] })
  class App {}
  const app = await NestFactory.create(App, new FastifyAdapter({ forceCloseConnections: true }), { logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  const [url, token] = [await app.getUrl(), await issuer.mint()];
  const get = (path) => fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
  return { ...issuer, clock, token, get, finish: (answer) => finish(answer) };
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
