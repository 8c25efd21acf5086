import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccessModule } from '../../domain/access/access.module.js';
import { InsightsModule } from '../../domain/insights/insights.module.js';
import { ActionCallsController } from './admin/action-calls.controller.js';
import { ActionCollection } from './admin/action-collection.js';
import { ActionTests } from './admin/action-tests.js';
import { FailingActions } from './admin/failing-actions.js';
import { ActionCaller } from './calls/action-caller.js';
import { ActionTriggers } from './calls/action-triggers.js';
import { ActionStats } from './store/action-stats.js';
import { Action, ActionCount } from './store/action.entity.js';
import { Actions } from './store/actions.js';

@Module({
  imports: [TypeOrmModule.forFeature([Action, ActionCount]), AccessModule, InsightsModule],
  controllers: [ActionCallsController],
  providers: [Actions, ActionStats, ActionCaller, ActionTriggers, ActionCollection, ActionTests, FailingActions],
})
export class ActionsModule {}
