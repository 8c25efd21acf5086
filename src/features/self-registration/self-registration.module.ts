import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccessModule } from '../../domain/access/access.module.js';
import { ApisModule } from '../../domain/apis/apis.module.js';
import { ClientsModule } from '../../domain/clients/clients.module.js';
import { ConsentModule } from '../../domain/consent/consent.module.js';
import { CredentialsModule } from '../../domain/credentials/credentials.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { TokensModule } from '../../domain/tokens/tokens.module.js';
import { AppLapses } from './app-lapses.js';
import { AppModeration } from './app-moderation.js';
import { AppReferences } from './app-references.js';
import { AppSource } from './app-source.js';
import { AppStore } from './app-store.js';
import { MetadataDocuments } from './metadata-documents.js';
import { OurNames } from './our-names.js';
import { RegisterController } from './register.controller.js';
import { SelfRegisteredApp } from './self-registered-app.entity.js';
import { SelfRegisteredClientsController } from './self-registered-clients.controller.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([SelfRegisteredApp]),
    ApisModule,
    ClientsModule,
    CredentialsModule,
    AccessModule,
    ConsentModule,
    TokensModule,
    InsightsModule,
  ],
  controllers: [RegisterController, SelfRegisteredClientsController],
  providers: [AppStore, AppSource, MetadataDocuments, OurNames, AppLapses, AppReferences, AppModeration],
})
export class SelfRegistrationModule {}
