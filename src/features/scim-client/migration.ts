import type { QueryRunner } from 'typeorm';
import { Migration } from '../../platform/database/migration.js';
import { createTable } from '../../platform/database/schema.js';

export class ScimTargets1798000000032 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'scim_targets',
      { id: 'id', ledger_id: 'id', settings: 'long', token: 'long', version: 'integer', created_at: 'integer' },
      { primary: ['id'], unique: [['ledger_id']] },
    );
    await createTable(
      runner,
      'scim_target_states',
      {
        ledger_id: 'id',
        next_at: 'integer?',
        unreviewed: 'id?',
        confirmed: 'id?',
        failing_since: 'integer?',
        failure: 'long?',
        last_result: 'long?',
        last_dry_run: 'long?',
      },
      { primary: ['ledger_id'] },
    );
    await createTable(
      runner,
      'scim_target_links',
      {
        ledger_id: 'id',
        kind: 'id',
        local_id: 'text',
        name: 'text',
        name_key: 'text',
        remote_id: 'text?',
        posted_as: 'text?',
        created: 'flag',
        active: 'flag',
        released: 'id?',
        failing: 'flag',
        failure: 'long?',
        failed_at: 'integer?',
      },
      {
        primary: ['ledger_id', 'kind', 'local_id'],
        unique: [['ledger_id', 'kind', 'remote_id']],
        indexes: [['ledger_id', 'failing', 'local_id']],
      },
    );
    await createTable(
      runner,
      'scim_target_members',
      { ledger_id: 'id', user_id: 'text', group_id: 'id', remote_id: 'text', wanted: 'flag', pending: 'flag' },
      { primary: ['ledger_id', 'user_id', 'group_id'], indexes: [['ledger_id', 'group_id', 'pending']] },
    );
  }
}
