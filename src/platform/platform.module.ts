import { Global, Module, type DynamicModule } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { Clock } from './clock.js';
import { Config } from './config/config.js';
import { Issuer } from './config/issuer.js';
import { DataKey } from './crypto/data-key.entity.js';
import { assertMasterKeyIsShared } from './crypto/master-key.js';
import { Vault } from './crypto/vault.js';
import { CacheVersion } from './database/cache-version.entity.js';
import { dataSourceOptions } from './database/data-source.js';
import { Database } from './database/database.js';
import { assertOneDefaultSource } from './database/entities.js';
import type { Migrations } from './database/migration.js';
import { openDatabase } from './database/open-database.js';
import { Purge } from './database/purge.js';
import { Events } from './events/events.js';
import { Translations } from './i18n/translations.js';
import { Jobs } from './jobs.js';
import { Log } from './log.js';
import { Mailer } from './mail/mailer.js';
import { Metrics } from './metrics/metrics.js';
import { Outbound } from './outbound.js';
import { OutboxHold, OutboxMessage } from './outbox/outbox-message.entity.js';
import { Outbox } from './outbox/outbox.js';
import { ReplayGuard } from './replay/replay-guard.js';
import { SpentValue } from './replay/spent-value.entity.js';
import { Submission } from './replay/submission.entity.js';
import { Submissions } from './replay/submissions.js';
import { Task } from './tasks/task.entity.js';
import { Tasks } from './tasks/tasks.js';
import { readTheme } from './theme/read-theme.js';
import { Theme } from './theme/theme.js';
import { UpgradeRecord } from './upgrade/upgrade.entity.js';
import { Upgrade } from './upgrade/upgrade.js';
import { LastUse } from './usage/last-use.entity.js';
import { Usage } from './usage/usage.js';

@Global()
@Module({})
export class PlatformModule {
  static forRoot(config: Config, clock: Clock, migrations: Migrations): DynamicModule {
    assertMasterKeyIsShared(config);
    const theme = readTheme(config.themeDir);
    let modules: ModulesContainer;
    let database: Database;
    const providers = [
      { provide: Config, useValue: config },
      { provide: Issuer, useValue: config.issuer },
      { provide: Clock, useValue: clock },
      { provide: Outbound, useValue: new Outbound(config) },
      { provide: Theme, useValue: theme },
      { provide: Translations, useValue: new Translations(theme.catalogs) },
      { provide: Database, inject: [DataSource], useFactory: (): Database => database },
      { provide: Vault, inject: [Config, Database], useFactory: Vault.unlock },
      ...[Log, Metrics, Jobs, Events, Outbox, Purge, Usage, ReplayGuard, Submissions, Mailer, Tasks, Upgrade],
    ];
    return {
      module: PlatformModule,
      imports: [
        TypeOrmModule.forRootAsync({
          inject: [ModulesContainer],
          useFactory(container: ModulesContainer) {
            modules = container;
            assertOneDefaultSource(modules);
            return { ...dataSourceOptions(config, migrations.ours), autoLoadEntities: true, toRetry: () => false };
          },
          async dataSourceFactory(options) {
            database = await openDatabase(options!, migrations.plugins, modules);
            return database.source;
          },
        }),
        TypeOrmModule.forFeature([
          DataKey,
          CacheVersion,
          OutboxMessage,
          OutboxHold,
          LastUse,
          SpentValue,
          Submission,
          Task,
          UpgradeRecord,
        ]),
      ],
      providers,
      exports: providers,
    };
  }
}
