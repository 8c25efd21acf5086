import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, LessThan } from 'typeorm';
import { Clock, MINUTE } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { Jobs } from '../../platform/jobs.js';
import { AuditEvent, firstIdAt } from './audit-event.entity.js';
import { FormerName } from './former-name.entity.js';

/** Deletes by age rather than by a stored end, so that a change of the setting holds for earlier events too. */
@Injectable()
export class AuditRetention implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.jobs.every('audit-retention', 15 * MINUTE, async (stopping) => {
      const keep = this.config.auditRetention;
      if (keep === undefined) return;
      const rows = this.database.table(AuditEvent);
      const old = { id: LessThan(firstIdAt(this.clock.now() - keep)) };
      for (let batch; !stopping.aborted && (batch = await rows.find(old, { take: 500 })).length > 0;) {
        const ids = In(batch.map(({ id }) => id));
        // First, so that no name outlasts its event.
        await this.database.table(FormerName).delete({ event_id: ids });
        await rows.delete({ id: ids });
        await new Promise(setImmediate);
      }
    });
  }
}
