import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ApisModule } from '../apis/apis.module.js';
import { ClientAssertions } from './client-assertions.js';
import { ClientAuthentication } from './client-authentication.js';
import { ClientSecrets } from './client-secrets.js';
import { ClientSources } from './client-sources.js';
import { ClientStore } from './client-store.js';
import { ClientRow } from './client.entity.js';
import { Clients } from './clients.js';
import { GrantTypes } from './grant-types.js';
import { RateLimit } from './rate-limit.js';
import { RemoteKeys } from './remote-keys.js';
import { TrustedIssuer } from './trusted-issuer.entity.js';
import { TrustedIssuers } from './trusted-issuers.js';

const services = [GrantTypes, Clients, ClientSources, ClientSecrets, ClientAuthentication, RateLimit, TrustedIssuers];

@Module({
  imports: [TypeOrmModule.forFeature([ClientRow, TrustedIssuer]), ApisModule],
  providers: [ClientStore, ClientAssertions, RemoteKeys, ...services],
  exports: services,
})
export class ClientsModule {}
