import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ApisModule } from '../apis/apis.module.js';
import { ClientsModule } from '../clients/clients.module.js';
import { CredentialsModule } from '../credentials/credentials.module.js';
import { FederationModule } from '../federation/federation.module.js';
import { LdapModule } from '../federation/ldap/ldap.module.js';
import { UsersModule } from '../users/users.module.js';
import { Apps } from './apps.js';
import { Collections } from './configuration/collections.js';
import { Configuration } from './configuration/configuration.js';
import { FirstStart } from './first-start.js';
import { IdentityImport } from './imports/identity-import.js';
import { ImportedGroup } from './imports/imported-group.entity.js';
import { ImportedGroups } from './imports/imported-groups.js';
import { SetupImport } from './imports/setup-import.js';
import { SetupRecords } from './imports/setup-records.js';
import { UserImport } from './imports/user-import.js';
import { UserScreening } from './imports/user-screening.js';
import { Installation } from './installation.entity.js';
import { People } from './people.js';
import { SetupCopy } from './setup-copy.js';
import { UnmatchedNames } from './unmatched-names.js';

const services = [FirstStart, People, Apps, Configuration, UserImport, SetupImport, IdentityImport, UnmatchedNames];

@Module({
  imports: [
    TypeOrmModule.forFeature([Installation, ImportedGroup]),
    ApisModule,
    ClientsModule,
    UsersModule,
    CredentialsModule,
    FederationModule,
    LdapModule,
  ],
  providers: [Collections, ImportedGroups, SetupCopy, SetupRecords, UserScreening, ...services],
  exports: services,
})
export class ProvisioningModule {}
