import { Injectable } from '@nestjs/common';
import { In, IsNull, Not, type FindOptionsWhere } from 'typeorm';
import { Clock } from '../../../platform/clock.js';
import { Database } from '../../../platform/database/database.js';
import { ScimTarget } from './scim-target.entity.js';
import { TargetState } from './target-state.entity.js';

/** How each target is doing. It is apart from the settings, so that sending never holds an admin's row. */
@Injectable()
export class TargetStates {
  private readonly rows = this.database.table(TargetState);

  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  find(ledger_id: string): Promise<TargetState | undefined> {
    return this.rows.findOne({ ledger_id });
  }

  /** By ledger. */
  async of(targets: ScimTarget[]): Promise<Map<string, TargetState>> {
    const ids = targets.map(({ ledger_id }) => ledger_id);
    const states = ids.length === 0 ? [] : await this.rows.find({ ledger_id: In(ids) });
    return new Map(states.map((state) => [state.ledger_id, state]));
  }

  open(ledger_id: string): Promise<void> {
    const results = { failing_since: null, failure: null, last_result: null, last_dry_run: null };
    return this.rows.insert({ ledger_id, next_at: null, unreviewed: null, confirmed: null, ...results });
  }

  async close(ledger_id: string): Promise<void> {
    await this.rows.delete({ ledger_id });
  }

  /** Gives whether the row still met `condition`. */
  async set(
    ledger_id: string,
    changes: Partial<TargetState>,
    condition: FindOptionsWhere<TargetState> = {},
  ): Promise<boolean> {
    return (await this.rows.update({ ...condition, ledger_id }, changes)) > 0;
  }

  async noteFailure(ledger_id: string, failure: string): Promise<void> {
    if (!(await this.set(ledger_id, { failure }, { failing_since: Not(IsNull()) })))
      await this.set(ledger_id, { failure, failing_since: this.clock.now() });
  }

  async noteRecovery(ledger_id: string): Promise<void> {
    await this.set(ledger_id, { failure: null, failing_since: null });
  }
}
