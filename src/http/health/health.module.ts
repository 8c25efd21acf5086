import { Module } from '@nestjs/common';
import { RequestQueue } from './request-queue.js';
import { HealthController } from './health.controller.js';
import { Lifecycle } from './lifecycle.js';
import { OpenConnections } from './open-connections.js';
import { ProxyController } from './proxy.controller.js';
import { RequestMemory } from './request-memory.js';

/** Whether this process takes requests, and how many. */
@Module({
  controllers: [HealthController, ProxyController],
  providers: [RequestQueue, Lifecycle, OpenConnections, RequestMemory],
  exports: [RequestQueue, OpenConnections],
})
export class HealthModule {}
