import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CredentialsModule } from '../../credentials/credentials.module.js';
import { UsersModule } from '../../users/users.module.js';
import { FederationModule } from '../federation.module.js';
import { ProviderCheck } from './provider-check.js';
import { ProviderClient } from './provider-client.js';
import { UpstreamAccounts } from './upstream-accounts.js';
import { UpstreamRequest } from './upstream-request.entity.js';
import { Upstreams } from './upstreams.js';
import { Vouching } from './vouching.js';

const services = [ProviderCheck, Upstreams, UpstreamAccounts, Vouching];

@Module({
  imports: [TypeOrmModule.forFeature([UpstreamRequest]), UsersModule, CredentialsModule, FederationModule],
  providers: [ProviderClient, ...services],
  exports: services,
})
export class UpstreamModule {}
