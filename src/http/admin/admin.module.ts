import { Module } from '@nestjs/common';
import { ApisModule } from '../../domain/apis/apis.module.js';
import { ClientsModule } from '../../domain/clients/clients.module.js';
import { ConfigurationModule } from '../../domain/configuration/configuration.module.js';
import { ConnectionsModule } from '../../domain/connections/connections.module.js';
import { CredentialsModule } from '../../domain/credentials/credentials.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { KeysModule } from '../../domain/keys/keys.module.js';
import { LoginModule } from '../../domain/login/login.module.js';
import { RegistrationModule } from '../../domain/registration/registration.module.js';
import { SessionsModule } from '../../domain/sessions/sessions.module.js';
import { TokensModule } from '../../domain/tokens/tokens.module.js';
import { UserImportModule } from '../../domain/user-import/user-import.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { PagesModule } from '../pages/pages.module.js';
import { AuthorizationsController } from './authorizations.controller.js';
import { ClaimsController } from './claims.controller.js';
import { ClientSecretsController } from './client-secrets.controller.js';
import { ConfigurationController } from './configuration.controller.js';
import { ConnectionsAdminModule } from './connections/connections-admin.module.js';
import { ConsentsController } from './consents.controller.js';
import { FactorsController } from './factors.controller.js';
import { GroupsController } from './groups.controller.js';
import { ImportsController } from './imports.controller.js';
import { KeysController } from './keys.controller.js';
import { LinksController } from './links.controller.js';
import { OpenApi, OpenApiController } from './openapi.js';
import { OperationsModule } from './operations/operations.module.js';
import { RevocationsController } from './revocations.controller.js';
import { SessionsController } from './sessions.controller.js';
import { SignInStatusController } from './sign-in-status.controller.js';
import { UsersController } from './users.controller.js';

@Module({
  imports: [
    KeysModule,
    ApisModule,
    ClientsModule,
    UsersModule,
    CredentialsModule,
    LoginModule,
    SessionsModule,
    TokensModule,
    ConfigurationModule,
    InsightsModule,
    ConnectionsAdminModule,
    ConnectionsModule,
    OperationsModule,
    RegistrationModule,
    UserImportModule,
    PagesModule,
  ],
  controllers: [
    ClientSecretsController,
    ClaimsController,
    UsersController,
    ConsentsController,
    SessionsController,
    FactorsController,
    LinksController,
    SignInStatusController,
    GroupsController,
    AuthorizationsController,
    RevocationsController,
    KeysController,
    ConfigurationController,
    ImportsController,
    OpenApiController,
  ],
  providers: [OpenApi],
})
export class AdminModule {}
