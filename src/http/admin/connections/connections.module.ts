import { Module } from '@nestjs/common';
import { FederationModule } from '../../../domain/federation/federation.module.js';
import { LdapModule } from '../../../domain/federation/ldap/ldap.module.js';
import { UsersModule } from '../../../domain/users/users.module.js';
import { ConnectionsController } from './connections.controller.js';
import { IdentitiesController } from './identities.controller.js';
import { LdapAdminModule } from './ldap-admin.module.js';
import { LeftOutController } from './left-out.controller.js';
import { MembershipsController } from './memberships.controller.js';
import { ScimConnectionsModule } from './scim-connections.module.js';

@Module({
  imports: [UsersModule, FederationModule, LdapModule, LdapAdminModule, ScimConnectionsModule],
  controllers: [ConnectionsController, IdentitiesController, LeftOutController, MembershipsController],
})
export class ConnectionsModule {}
