import { Controller, Injectable, Module, SetMetadata, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport } from '@nestjs/microservices';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { firstValueFrom } from 'rxjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { GrantkeepGuard, GrantkeepModule, Public, Scopes, withTokens } from '../src/nest/index.js';
import { createTestIssuer, type TestIssuer } from '../src/testing/index.js';
import { AUDIENCE } from './support/stand-in.js';

let ran: string[], logged: string[], issuer: TestIssuer;

@Controller()
class Orders {
  @MessagePattern('below')
  @Scopes('orders')
  below() {
    return ran.push('below');
  }

  @Scopes('orders')
  @MessagePattern('above')
  above() {
    return ran.push('above');
  }

  @EventPattern('event')
  @Scopes('orders')
  event() {
    ran.push('event');
  }

  @MessagePattern('guarded')
  @Scopes('orders')
  @UseGuards(GrantkeepGuard)
  guarded() {
    return ran.push('guarded');
  }
}

@Scopes('ledger')
class Scoped {}

@Controller()
class Ledger extends Scoped {
  @MessagePattern('inherited')
  inherited() {
    return ran.push('inherited');
  }

  @MessagePattern('open')
  @Public()
  open() {
    return ran.push('open');
  }
}

async function createApp(options, contents) {
  [ran, logged] = [[], []];
  issuer = await createTestIssuer({ audience: AUDIENCE });
  const { verifier } = issuer;
  @Module(contents)
  class Feature {}
  @Module({ imports: [GrantkeepModule.forRoot({ verifier, ...options }), Feature] })
  class App {}
  const logger = { log() {}, warn() {}, error: (message) => logged.push(message) };
  const app = await NestFactory.create(App, new FastifyAdapter(), { logger, abortOnError: false });
  onTestFinished(() => app.close());
  return app;
}

describe('in a hybrid app', () => {
  /** Calls every handler with a token of these claims or with none, and gives the patterns that were answered with an error. */
  async function callAll(options, hybrid, claims?) {
    const app = await createApp(options, { controllers: [Orders, Ledger] });
    const service = app.connectMicroservice(
      { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } },
      hybrid,
    );
    await app.init();
    await app.startAllMicroservices();
    const { port } = service.unwrap().address();
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
    const sender = claims ? withTokens(client, await issuer.mint(claims)) : client;
    await firstValueFrom(sender.emit('event', {}), { defaultValue: undefined });
    const refused = [];
    for (const pattern of ['below', 'above', 'guarded', 'inherited', 'open']) {
      await firstValueFrom(sender.send(pattern, {})).catch(() => refused.push(pattern));
    }
    await client.close();
    return refused;
  }

  test.each([false, true])('no handler with @Scopes runs, with inheritAppConfig %s', async (inheritAppConfig) => {
    expect(await callAll({}, { inheritAppConfig })).toEqual(['below', 'above', 'guarded', 'inherited']);
    expect(ran).toEqual(['open']);
  });

  test.each([false, true])(
    'a token opens what its scopes allow, with inheritAppConfig %s',
    async (inheritAppConfig) => {
      expect(await callAll({}, { inheritAppConfig }, { scope: 'orders' })).toEqual(['inherited']);
      expect(ran.sort()).toEqual(['above', 'below', 'event', 'guarded', 'open']);
      expect(logged).toEqual([]);
    },
  );

  test('without the global guard, only handlers that name the guard are refused', async () => {
    expect(await callAll({ globalGuard: false }, {})).toEqual(['guarded']);
    expect(ran.sort()).toEqual(['above', 'below', 'event', 'inherited', 'open']);
  });
});

describe('a GraphQL field resolver', () => {
  const ResolveField = () => SetMetadata('graphql:resolve_property', true);

  @Injectable()
  @Scopes('people')
  class People {
    @ResolveField()
    salary() {}

    @ResolveField()
    @Public()
    nickname() {}

    helper() {}
  }

  test('with @Scopes stops the start, and is named', async () => {
    const app = await createApp({}, { providers: [People] });
    await expect(app.init()).rejects.toThrow('cannot guard a GraphQL field resolver: People.salary. ');
  });

  test('is left alone without the global guard', async () => {
    const app = await createApp({ globalGuard: false }, { providers: [People] });
    await expect(app.init()).resolves.toBeDefined();
  });
});
