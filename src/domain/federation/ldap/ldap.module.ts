import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CredentialsModule } from '../../credentials/credentials.module.js';
import { UsersModule } from '../../users/users.module.js';
import { FederationModule } from '../federation.module.js';
import { Directories } from './directories.js';
import { DirectoryCheck } from './directory-check.js';
import { DirectorySignIn } from './directory-sign-in.js';
import { DirectorySync } from './directory-sync.js';
import { DirectoryUpgrade } from './directory-upgrade.js';
import { SyncState } from './sync-state.entity.js';
import { SyncStates } from './sync-states.js';
import { SyncWriter } from './sync-writer.js';

const services = [Directories, DirectoryCheck, DirectorySignIn, DirectorySync, SyncStates];

@Module({
  imports: [TypeOrmModule.forFeature([SyncState]), UsersModule, CredentialsModule, FederationModule],
  providers: [DirectoryUpgrade, SyncWriter, ...services],
  exports: services,
})
export class LdapModule {}
