import { Module } from '@nestjs/common';
import { AuditModule } from '../../../domain/audit/audit.module.js';
import { InsightsModule } from '../../../domain/insights/insights.module.js';
import { EventTypesController } from './event-types.controller.js';
import { EventsController } from './events.controller.js';
import { ImpactController } from './impact.controller.js';
import { WarningsController } from './warnings.controller.js';
import { OverviewController } from './overview.controller.js';
import { RefusalsController } from './refusals.controller.js';

@Module({
  imports: [AuditModule, InsightsModule],
  controllers: [
    WarningsController,
    EventTypesController,
    EventsController,
    RefusalsController,
    OverviewController,
    ImpactController,
  ],
})
export class OperationsModule {}
