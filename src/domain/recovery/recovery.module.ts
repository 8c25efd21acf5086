import { Module } from '@nestjs/common';
import { MasterKeyRotation } from '../../platform/crypto/master-key-rotation.js';
import { ApisModule } from '../apis/apis.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { ClientsModule } from '../clients/clients.module.js';
import { ConnectionsModule } from '../connections/connections.module.js';
import { CredentialsModule } from '../credentials/credentials.module.js';
import { KeysModule } from '../keys/keys.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { UsersModule } from '../users/users.module.js';
import { AdminRecovery } from './admin-recovery.js';
import { TotalRevocation } from './total-revocation.js';

/** What commands do to the database directly. No server loads it. */
@Module({
  imports: [
    AuditModule,
    KeysModule,
    ApisModule,
    ClientsModule,
    UsersModule,
    CredentialsModule,
    ConnectionsModule,
    SessionsModule,
  ],
  providers: [AdminRecovery, TotalRevocation, MasterKeyRotation],
})
export class RecoveryModule {}
