import cluster from 'node:cluster';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { DataSource } from 'typeorm';
import type { Composition } from '../app/composition.js';
import { assertOldNodesAgree } from '../app/rolling-upgrade.js';
import { createServer, startServer, stopServer } from '../app/server.js';
import { FIRST_ADMIN } from '../domain/apis/built-in.js';
import { Clock, SECOND } from '../platform/clock.js';
import type { Config } from '../platform/config/config.js';
import { recordedPlugins } from '../platform/database/plugin-migrations.js';
import { Log } from '../platform/log.js';
import { send } from '../platform/workers.js';
import { typeOf, type Plugins } from '../plugins/load-plugins.js';
import { rememberServer } from './kit/local-admin.js';
import { print, type Output } from './kit/output.js';
import { stopSignal, type Stop } from './stop-signals.js';

const LINGER = SECOND;

export interface ServeOptions extends Output {
  apply?: string;
}

/** Serves in this process, alone or as one of the workers. */
export class ServerProcess {
  private app: NestFastifyApplication | undefined;
  private stopped: Promise<void> | undefined;

  constructor(
    private readonly config: Config,
    private readonly composition: Composition,
    private readonly options: ServeOptions,
  ) {}

  /**
   * Resolves once it is ready.
   * @param stopsOnSignals A worker always does, since that is how its primary stops it.
   */
  async start(stopsOnSignals: boolean = cluster.isWorker): Promise<void> {
    const { config, options } = this;
    const { plugins } = this.composition;
    // What is done once for a start is left to the first worker, and not repeated by its replacement.
    const isFirst = (cluster.worker?.id ?? 1) === 1;
    const file = isFirst ? (options.apply ?? config.applyFile) : undefined;
    const app = await createServer(config, new Clock(), this.composition);
    await assertOldNodesAgree(app, config, plugins);
    const startUpFile =
      file === undefined ? undefined : new (await import('./configuration/start-up-file.js')).StartUpFile(app, file);
    // From here a signal waits for the start to end, so that it cannot come between making secrets and showing them.
    const signalled = stopsOnSignals ? stopSignal(config) : undefined;
    const first = await startServer(app, config);
    // What the operator chose is never printed.
    const generated = {
      admin_password: config.adminPassword === undefined ? first?.password : undefined,
      admin_client_secret: config.adminClientSecret === undefined ? first?.clientSecret : undefined,
    };
    try {
      if (isFirst) rememberServer(config, first?.clientSecret);
      await startUpFile?.apply();
      if (isFirst) await warnOfAbsentPlugins(app, plugins);
    } catch (error) {
      // The first start is spent, and this is the only showing of its secrets.
      if (first) print(options, generated, welcome(generated).join('\n'));
      await app.close();
      throw error;
    }
    const lines = [
      `Grantkeep is ready at ${config.issuer.id}`,
      ...(plugins.modules.length > 0 ? [`Plug-ins: ${plugins.modules.map((one) => typeOf(one).name).join(', ')}`] : []),
      ...(first ? [...welcome(generated), ...nextSteps(config)] : []),
    ];
    const output = options.json ? JSON.stringify({ issuer: config.issuer.id, ...generated }) : lines.join('\n');
    // The primary prints it once every worker listens.
    if (cluster.isWorker) send(process, { type: 'ready', output });
    else console.log(output);
    this.app = app;
    void signalled?.then((stop) => this.stopInTime(app, stop));
  }

  async stop(delay: number = this.config.shutdownDelay): Promise<void> {
    if (this.app) await (this.stopped ??= stopServer(this.app, delay).then(() => void cluster.worker?.disconnect()));
  }

  private async stopInTime(app: NestFastifyApplication, { signal, delay, deadline }: Stop): Promise<void> {
    const log = app.get(Log);
    log.info('Stopping', { signal });
    setTimeout(() => {
      log.warn('The stop took too long, and is cut short');
      process.exit(1);
    }, deadline).unref();
    await this.stop(delay);
    // A plug-in may have left a timer or a connection open, which must not keep the process until that deadline.
    setTimeout(() => process.exit(), LINGER).unref();
  }
}

/** A forgotten setting would otherwise drop their access rules in silence. */
async function warnOfAbsentPlugins(app: NestFastifyApplication, { migrations }: Plugins): Promise<void> {
  const recorded = await recordedPlugins(app.get(DataSource));
  for (const plugin of recorded.filter((name) => !migrations.some((one) => one.plugin === name)))
    app.get(Log).warn('A plug-in has tables here, but is not loaded. None of its rules hold', { plugin });
}

function welcome(generated: Record<string, string | undefined>): string[] {
  const { admin_password, admin_client_secret } = generated;
  return [
    '',
    `This is the first start. ${admin_password || admin_client_secret ? 'Save these now: they are not shown again.' : 'It has made:'}`,
    '',
    `  Admin user     ${FIRST_ADMIN}`,
    `  Password       ${admin_password ?? '(from GRANTKEEP_ADMIN_PASSWORD)'}`,
    `  Admin client   ${FIRST_ADMIN}`,
    `  Client secret  ${admin_client_secret ?? '(from GRANTKEEP_ADMIN_CLIENT_SECRET)'}`,
    '',
  ];
}

function nextSteps({ issuer, databaseUrl }: Config): string[] {
  return [
    `Next, sign in at ${issuer.url('/console')}, or call the admin API from ${databaseUrl ? 'a shell with GRANTKEEP_ADMIN_CLIENT_SECRET set' : 'this folder'}:`,
    '',
    `  curl -H "Authorization: Bearer $(npx --no grantkeep token)" ${issuer.url('/admin/v1/clients')}`,
    '',
  ];
}
