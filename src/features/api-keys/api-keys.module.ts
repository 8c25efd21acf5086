import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccessModule } from '../../domain/access/access.module.js';
import { ApisModule } from '../../domain/apis/apis.module.js';
import { ClientsModule } from '../../domain/clients/clients.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { TokensModule } from '../../domain/tokens/tokens.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { AccountModule } from '../../http/account/account.module.js';
import { PagesModule } from '../../http/pages/pages.module.js';
import { ApiKeysController } from './admin/api-keys.controller.js';
import { ApiKey } from './api-key.entity.js';
import { ApiKeys } from './api-keys.js';
import { KeyCascades } from './key-cascades.js';
import { KeyChecks } from './key-checks.js';
import { KeyMaker } from './key-maker.js';
import { KeyNotices } from './key-notices.js';
import { KeyOverviews } from './pages/key-overviews.js';
import { KeyPagesController } from './pages/key-pages.controller.js';
import { ReservedClientId } from './reserved-client-id.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([ApiKey]),
    ApisModule,
    ClientsModule,
    UsersModule,
    AccessModule,
    TokensModule,
    InsightsModule,
    PagesModule,
    AccountModule,
  ],
  controllers: [ApiKeysController, KeyPagesController],
  providers: [ApiKeys, KeyMaker, KeyChecks, KeyCascades, KeyNotices, KeyOverviews, ReservedClientId],
})
export class ApiKeysModule {}
