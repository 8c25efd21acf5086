import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccessModule } from '../../domain/access/access.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { ScimTargetCollection } from './admin/scim-target-collection.js';
import { ScimTargetInsights } from './admin/scim-target-insights.js';
import { ScimTargetsController } from './admin/scim-targets.controller.js';
import { TargetComparison } from './comparison/target-comparison.js';
import { TargetSyncs } from './comparison/target-syncs.js';
import { AccountSender } from './sending/account-sender.js';
import { GroupSender } from './sending/group-sender.js';
import { TargetLink, TargetMember } from './sending/ledger.entity.js';
import { ScimEndpoints } from './sending/scim-endpoints.js';
import { TargetAudiences } from './sending/target-audiences.js';
import { TargetDispatcher } from './sending/target-dispatcher.js';
import { TargetLedgers } from './sending/target-ledgers.js';
import { TargetQueue } from './sending/target-queue.js';
import { TargetTriggers } from './sending/target-triggers.js';
import { ScimTarget } from './targets/scim-target.entity.js';
import { ScimTargets } from './targets/scim-targets.js';
import { TargetState } from './targets/target-state.entity.js';
import { TargetStates } from './targets/target-states.js';

/** Outgoing SCIM: keeps the accounts in other apps in step with who may use them. */
@Module({
  imports: [
    TypeOrmModule.forFeature([ScimTarget, TargetState, TargetLink, TargetMember]),
    UsersModule,
    AccessModule,
    InsightsModule,
  ],
  controllers: [ScimTargetsController],
  providers: [
    ScimTargets,
    TargetStates,
    TargetLedgers,
    TargetQueue,
    TargetAudiences,
    ScimEndpoints,
    AccountSender,
    GroupSender,
    TargetComparison,
    TargetSyncs,
    TargetDispatcher,
    TargetTriggers,
    ScimTargetCollection,
    ScimTargetInsights,
  ],
})
export class ScimClientModule {}
