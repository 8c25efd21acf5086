import { Module } from '@nestjs/common';
import { FederationModule } from '../../../domain/federation/federation.module.js';
import { LdapModule } from '../../../domain/federation/ldap/ldap.module.js';
import { UpstreamModule } from '../../../domain/federation/upstream/upstream.module.js';
import { LdapController } from './ldap.controller.js';

@Module({ imports: [FederationModule, LdapModule, UpstreamModule], controllers: [LdapController] })
export class LdapAdminModule {}
