import 'reflect-metadata';
import { Module, type INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { GrantkeepModule } from 'grantkeep-sdk/nest';
import { McpController } from './mcp.controller.js';

/** @param audience The URL that agents are given. It is also the API's identifier at Grantkeep. */
export async function startNotes(issuer: string, audience: string): Promise<INestApplication> {
  @Module({
    imports: [GrantkeepModule.forRoot({ issuer, audience, resourceMetadata: true })],
    controllers: [McpController],
  })
  class NotesModule {}

  const adapter = new FastifyAdapter({ forceCloseConnections: true });
  const app = await NestFactory.create(NotesModule, adapter, { logger: ['error', 'warn'], abortOnError: false });
  await app.listen(new URL(audience).port, '127.0.0.1');
  return app;
}
