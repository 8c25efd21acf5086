import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccessModule } from '../../domain/access/access.module.js';
import { ConnectionsModule } from '../../domain/connections/connections.module.js';
import { CredentialsModule } from '../../domain/credentials/credentials.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { OrganizationsModule } from '../../domain/organizations/organizations.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { AccountModule } from '../../http/account/account.module.js';
import { PagesModule } from '../../http/pages/pages.module.js';
import { SignInModule } from '../../http/sign-in/sign-in.module.js';
import { AccessRequestsController } from './admin/access-requests.controller.js';
import { OwnerlessGroups } from './admin/ownerless-groups.js';
import { EndMails } from './notices/end-mails.js';
import { EndNotice } from './notices/end-notice.entity.js';
import { EndNotices } from './notices/end-notices.js';
import { EndingPlaces } from './notices/ending-places.js';
import { Deciders } from './owners/deciders.js';
import { OwnedMembers } from './owners/owned-members.js';
import { AccessSections } from './pages/access-sections.js';
import { AskController } from './pages/ask.controller.js';
import { GroupOffers } from './pages/group-offers.js';
import { OwnerPagesController } from './pages/owner-pages.controller.js';
import { OwnerProof } from './pages/owner-proof.js';
import { RequestPagesController } from './pages/request-pages.controller.js';
import { AccessDecisions } from './requests/access-decisions.js';
import { AccessRequests } from './requests/access-requests.js';
import { GroupRequest } from './requests/group-request.entity.js';
import { RequestDetails } from './requests/request-details.js';
import { RequestMails } from './requests/request-mails.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([GroupRequest, EndNotice]),
    UsersModule,
    OrganizationsModule,
    CredentialsModule,
    ConnectionsModule,
    AccessModule,
    InsightsModule,
    PagesModule,
    SignInModule,
    AccountModule,
  ],
  controllers: [AccessRequestsController, AskController, RequestPagesController, OwnerPagesController],
  providers: [
    AccessRequests,
    AccessDecisions,
    RequestMails,
    Deciders,
    OwnedMembers,
    OwnerlessGroups,
    EndNotices,
    EndingPlaces,
    EndMails,
    RequestDetails,
    OwnerProof,
    GroupOffers,
    AccessSections,
  ],
})
export class AccessRequestsModule {}
