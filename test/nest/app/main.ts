// One service for both versions of Nest: CommonJS on 11, ESM on 12.
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Controller, Get, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { Verifier } from 'grantkeep-sdk';
import { AccessToken, GrantkeepModule, Public, withTokens } from 'grantkeep-sdk/nest';
import { Messages, Routes } from './controllers.js';
import { Chat, Desk, Lobby, News, Recovering, RecoveringOpenly, Weather } from './gateways.js';
import { People } from './resolvers.js';

const { issuer, audience, introspection, ports } = JSON.parse(process.env.SETTINGS!);
const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: ports.tcp } } as const;
const failedStarts: string[] = [];

@Controller()
class Probe {
  private readonly proxy = ClientProxyFactory.create(tcp);

  constructor(private readonly verifier: Verifier) {}

  @Get('relay')
  relay(@AccessToken() token: string) {
    return withTokens(this.proxy, token).send<string>('me', {});
  }

  @Get('state')
  @Public()
  state() {
    return { watching: this.verifier.watching, failedStarts };
  }
}

function rootOf({ imports = [], ...contents }: ModuleMetadata) {
  const grantkeep = GrantkeepModule.forRoot({ issuer, audience, introspection });
  return { module: class App {}, imports: [grantkeep, ...imports], ...contents };
}

function create(contents: ModuleMetadata) {
  return NestFactory.create(rootOf(contents), { logger: ['error'], abortOnError: false });
}

function graphql(options: ApolloDriverConfig = {}) {
  return GraphQLModule.forRoot<ApolloDriverConfig>({ driver: ApolloDriver, autoSchemaFile: true, ...options });
}

async function main() {
  const app = await create({
    imports: [graphql({ fieldResolverEnhancers: ['guards'], subscriptions: { 'graphql-ws': true } })],
    controllers: [Routes, Messages, Probe],
    providers: [People, Chat, News, Weather, Desk, Lobby],
  });
  // Without inheritAppConfig, and so without the global guard.
  app.connectMicroservice(tcp);
  await app.listen(ports.http, '127.0.0.1');
  await app.startAllMicroservices();

  const plain = await create({ providers: [Chat] });
  await plain.useWebSocketAdapter(new WsAdapter(plain)).listen(ports.ws, '127.0.0.1');

  for (const unsafe of [{ imports: [graphql()], providers: [People] }, { providers: [Recovering] }]) {
    await (await create(unsafe)).init().catch((error: Error) => failedStarts.push(error.message));
  }
  await (await create({ providers: [RecoveringOpenly] })).init();
  // A script may load the same modules, and serve nothing.
  await NestFactory.createApplicationContext(rootOf({ providers: [Chat] }), { logger: ['error'] });
  console.log('The service is ready');
}

void main();
