import type { QueryRunner } from 'typeorm';
import { addColumns, addIndex } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class Sources1798000000010 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'upgrades',
      { from_release: 'id', finished_at: 'integer?' },
      { primary: ['from_release'] },
    );
    // A server makes the data key when it starts. Where there is none, no node of 0.1.0 can be at work.
    await runner.query("REPLACE INTO upgrades SELECT '0.1.0', NULL FROM data_keys");
    await createTable(
      runner,
      'tasks',
      { id: 'id', kind: 'id', state: 'long', due_at: 'integer' },
      { primary: ['id'], indexes: [['due_at']] },
    );
    await addColumns(runner, 'users', { disabled_by: 'long?', mfa_demanded_by: 'id?' });
    await addColumns(runner, 'memberships', { given_by: 'long?' });
    await createTable(
      runner,
      'sourced_memberships',
      { user_id: 'id', group_id: 'id', connection_id: 'id' },
      { primary: ['user_id', 'group_id', 'connection_id'], indexes: [['group_id'], ['connection_id']] },
    );
    await addColumns(runner, 'identities', { lasting_id: 'text?', left_out: 'long?', left_out_at: 'integer?' });
    await addIndex(runner, 'identities', ['connection_id', 'lasting_id']);
    await addIndex(runner, 'identities', ['connection_id', 'left_out_at']);
    await addColumns(runner, 'scim_members', { display: 'text?' });
  }
}
