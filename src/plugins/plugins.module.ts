import { Global, Module } from '@nestjs/common';
import { ClientsModule } from '../domain/clients/clients.module.js';
import { ConsentModule } from '../domain/consent/consent.module.js';
import { GrantsModule } from '../domain/grants/grants.module.js';
import { LoginModule } from '../domain/login/login.module.js';
import { RegistrationModule } from '../domain/registration/registration.module.js';
import { TokensModule } from '../domain/tokens/tokens.module.js';
import { UsersModule } from '../domain/users/users.module.js';
import { Extensions } from './api/extensions.js';
import { AuthorizationsService, ClientsService, ConsentsService, TokensService, UsersService } from './api/services.js';
import { PluginAuthorizations, PluginClients, PluginConsents, PluginTokens, PluginUsers } from './core-services.js';
import { ExtensionPoints } from './extension-points.js';
import { PluginCalls } from './plugin-calls.js';
import { PluginEvents } from './plugin-events.js';
import { PluginGrants } from './plugin-grants.js';

const offered = [
  { provide: Extensions, useExisting: ExtensionPoints },
  { provide: UsersService, useClass: PluginUsers },
  { provide: ClientsService, useClass: PluginClients },
  { provide: ConsentsService, useClass: PluginConsents },
  { provide: AuthorizationsService, useClass: PluginAuthorizations },
  { provide: TokensService, useClass: PluginTokens },
];

/** Global, so that a plug-in's module imports nothing to use the public API. */
@Global()
@Module({
  imports: [ClientsModule, UsersModule, LoginModule, ConsentModule, TokensModule, GrantsModule, RegistrationModule],
  providers: [PluginCalls, PluginGrants, PluginEvents, ExtensionPoints, ...offered],
  exports: offered,
})
export class PluginsModule {}
