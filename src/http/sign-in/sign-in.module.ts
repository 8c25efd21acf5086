import { Module } from '@nestjs/common';
import { AccessModule } from '../../domain/access/access.module.js';
import { AuditModule } from '../../domain/audit/audit.module.js';
import { ConnectionsModule } from '../../domain/connections/connections.module.js';
import { UpstreamModule } from '../../domain/connections/upstream/upstream.module.js';
import { CredentialsModule } from '../../domain/credentials/credentials.module.js';
import { LoginModule } from '../../domain/login/login.module.js';
import { OrganizationsModule } from '../../domain/organizations/organizations.module.js';
import { SessionsModule } from '../../domain/sessions/sessions.module.js';
import { TokensModule } from '../../domain/tokens/tokens.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { PagesModule } from '../pages/pages.module.js';
import { AccessOffers } from './access-offers.js';
import { AddressChanges } from './address-changes.js';
import { EnrolController } from './enrol.controller.js';
import { Enrolment } from './enrolment.js';
import { ForgotController } from './forgot.controller.js';
import { LinkController } from './link.controller.js';
import { NewPasswordController } from './new-password.controller.js';
import { OrganizationChoiceController } from './organization-choice.controller.js';
import { OrganizationSteps } from './organization-steps.js';
import { PageLinks } from './page-links.js';
import { ProviderChoice } from './provider-choice.js';
import { ProviderDrafts } from './provider-drafts.js';
import { SecondFactorController } from './second-factor.controller.js';
import { SignInFlow } from './sign-in-flow.js';
import { SignInController } from './sign-in.controller.js';
import { UpstreamRedirects } from './upstream-redirects.js';
import { UpstreamController } from './upstream.controller.js';

@Module({
  imports: [
    UsersModule,
    OrganizationsModule,
    CredentialsModule,
    ConnectionsModule,
    LoginModule,
    SessionsModule,
    TokensModule,
    PagesModule,
    UpstreamModule,
    AccessModule,
    OrganizationsModule,
    AuditModule,
  ],
  controllers: [
    SignInController,
    SecondFactorController,
    EnrolController,
    NewPasswordController,
    ForgotController,
    LinkController,
    OrganizationChoiceController,
    UpstreamController,
  ],
  providers: [
    AccessOffers,
    ProviderChoice,
    PageLinks,
    AddressChanges,
    SignInFlow,
    OrganizationSteps,
    Enrolment,
    UpstreamRedirects,
    ProviderDrafts,
  ],
  exports: [
    AccessOffers,
    PageLinks,
    AddressChanges,
    SignInFlow,
    OrganizationSteps,
    Enrolment,
    UpstreamRedirects,
    ProviderDrafts,
  ],
})
export class SignInModule {}
