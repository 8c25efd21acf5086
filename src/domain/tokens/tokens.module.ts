import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ApisModule } from '../apis/apis.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { ClaimsModule } from '../claims/claims.module.js';
import { ClientsModule } from '../clients/clients.module.js';
import { ConnectionsModule } from '../connections/connections.module.js';
import { ConsentModule } from '../consent/consent.module.js';
import { CredentialsModule } from '../credentials/credentials.module.js';
import { KeysModule } from '../keys/keys.module.js';
import { LoginModule } from '../login/login.module.js';
import { OrganizationsModule } from '../organizations/organizations.module.js';
import { UsersModule } from '../users/users.module.js';
import { AccessTokens } from './access-tokens.js';
import { AuthorizationCounts } from './authorization-counts.js';
import { Authorization } from './authorization.entity.js';
import { Authorizations } from './authorizations.js';
import { BackchannelLogout } from './backchannel-logout.js';
import { Cascades } from './cascades.js';
import { ConnectedApps } from './connected-apps.js';
import { Dpop } from './dpop.js';
import { IdTokens } from './id-tokens.js';
import { Introspection } from './introspection.js';
import { KeyKinds } from './key-kinds.js';
import { Losses } from './losses.js';
import { NarrowedAdmission } from './narrowed-admission.js';
import { OpaqueTokens } from './opaque-tokens.js';
import { RefreshTokens } from './refresh-tokens.js';
import { RenamedScopes } from './renamed-scopes.js';
import { RevocationLimit } from './revocation-limit.js';
import { RevocationList } from './revocation-list.js';
import { Revoker } from './revoker.js';
import { TokenDependencies } from './token-dependencies.js';
import { TokenIssuer } from './token-issuer.js';
import { OpaqueToken, Revocation, RevocationHead } from './token.entity.js';

const services = [
  Authorizations,
  ConnectedApps,
  AccessTokens,
  KeyKinds,
  RefreshTokens,
  AuthorizationCounts,
  IdTokens,
  Dpop,
  TokenIssuer,
  Introspection,
  Revoker,
  RevocationList,
];

@Module({
  imports: [
    OrganizationsModule,
    TypeOrmModule.forFeature([Authorization, OpaqueToken, Revocation, RevocationHead]),
    AuditModule,
    KeysModule,
    ApisModule,
    ClientsModule,
    UsersModule,
    LoginModule,
    ConsentModule,
    CredentialsModule,
    ConnectionsModule,
    ClaimsModule,
  ],
  providers: [
    OpaqueTokens,
    Cascades,
    Losses,
    TokenDependencies,
    NarrowedAdmission,
    RenamedScopes,
    RevocationLimit,
    BackchannelLogout,
    ...services,
  ],
  exports: [ClaimsModule, ...services],
})
export class TokensModule {}
