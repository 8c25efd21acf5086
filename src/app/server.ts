import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Clients } from '../domain/clients/clients.js';
import { FirstStart, type FirstCredentials } from '../domain/first-start/first-start.js';
import { OpenApi } from '../http/admin/openapi.js';
import { Lifecycle } from '../http/health/lifecycle.js';
import { GRACE, OpenConnections } from '../http/health/open-connections.js';
import { RequestMemory } from '../http/health/request-memory.js';
import { RequestQueue } from '../http/health/request-queue.js';
import { RepeatedForms } from '../http/pages/repeated-forms.js';
import { FeedHead } from '../http/revocation-feed/feed-head.js';
import { Clock } from '../platform/clock.js';
import type { Config } from '../platform/config/config.js';
import { Jobs } from '../platform/jobs.js';
import { Log } from '../platform/log.js';
import { Theme } from '../platform/theme/theme.js';
import { Upgrade } from '../platform/upgrade/upgrade.js';
import { ExtensionPoints } from '../plugins/extension-points.js';
import { createAdapter } from './adapter.js';
import { AppModule } from './app.module.js';
import { receiveBodies } from './bodies.js';
import { shortenBusyRoutes } from './busy-routes.js';
import { compose, type Composition } from './composition.js';
import { allowBrowserApps } from './cors.js';
import { checkInputs } from './inputs.js';
import { listen } from './listen.js';
import { observeRequests } from './observation.js';

/** Migrates the database, and builds the server without listening yet. */
export async function createServer(
  config: Config,
  clock: Clock = new Clock(),
  composition?: Composition,
): Promise<NestFastifyApplication> {
  const root = AppModule.forRoot(config, clock, composition ?? (await compose(config)));
  const adapter = createAdapter(config);
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, {
    logger: false,
    bodyParser: false,
    abortOnError: false,
  });
  observeRequests(adapter.getInstance(), app);
  app.get(OpenConnections).watch(app.getHttpServer());
  app.get(RequestMemory).watch(app.getHttpServer());
  receiveBodies(adapter.getInstance(), app);
  app.get(RequestQueue).guard(adapter.getInstance());
  app.get(RepeatedForms).watch(adapter.getInstance());
  allowBrowserApps(adapter.getInstance(), app.get(Clients));
  shortenBusyRoutes(adapter.getInstance(), app);
  checkInputs(app);
  app.get(OpenApi).describe(app);
  return app;
}

/** The port comes first: a start that cannot listen must not use up the one showing of the admin's secrets. */
export async function startServer(app: NestFastifyApplication, config: Config): Promise<FirstCredentials | undefined> {
  try {
    app.get(Theme).assertUsable(app.get(Log));
    await app.init();
    app.get(ExtensionPoints).close();
    // SQLite has no rolling upgrades, so there is nothing to wait for.
    if (!config.databaseUrl) await app.get(Upgrade).finish();
    await listen(app, config);
    await app.get(FirstStart).ensureConsoleClient();
    const credentials = await app.get(FirstStart).run();
    app.get(Jobs).start();
    app.get(Lifecycle).phase = 'serving';
    return credentials;
  } catch (error) {
    await app.close();
    throw error;
  }
}

/**
 * Stops without failing a request. Readiness fails first, and for `delay` all goes on while load balancers notice.
 * The modules stop last, so that they write what the last requests have left in their buffers.
 */
export async function stopServer(app: NestFastifyApplication, delay: number): Promise<void> {
  const [lifecycle, connections, requests] = [app.get(Lifecycle), app.get(OpenConnections), app.get(RequestQueue)];
  // With no delay, a caller who was told to connect again would only race the closing of the port.
  if (delay > 0) {
    lifecycle.phase = 'stopping';
    await sleep(delay);
  }
  await connections.closePort();
  lifecycle.phase = 'stopping';
  app.get(FeedHead).onModuleDestroy();
  const giveUpAt = performance.now() + GRACE;
  await connections.drain(giveUpAt);
  // A request whose caller has hung up is still at work.
  while (requests.working > 0 && performance.now() < giveUpAt) await sleep(20);
  await app.close();
}
