import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ConnectionsModule } from '../connections/connections.module.js';
import { UpstreamModule } from '../connections/upstream/upstream.module.js';
import { CredentialsModule } from '../credentials/credentials.module.js';
import { LoginModule } from '../login/login.module.js';
import { UsersModule } from '../users/users.module.js';
import { Session } from './session.entity.js';
import { Sessions } from './sessions.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([Session]),
    UsersModule,
    CredentialsModule,
    ConnectionsModule,
    LoginModule,
    UpstreamModule,
  ],
  providers: [Sessions],
  exports: [Sessions],
})
export class SessionsModule {}
