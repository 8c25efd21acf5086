import type { QueryRunner } from 'typeorm';
import { addColumns, addIndex } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class Entitlements1798000000028 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addColumns(runner, 'users', { losses: 'integer?' });
    await addColumns(runner, 'clients', { losses: 'text?' });
    await addColumns(runner, 'apis', { generation: 'id?' });
    await addColumns(runner, 'memberships', { expires_at: 'integer?' });
    await addIndex(runner, 'memberships', ['expires_at']);
    await addColumns(runner, 'organization_members', { latest_end: 'integer?' });
    await runner.query('UPDATE organization_members SET latest_end = expires_at WHERE expires_at IS NOT NULL');
    await addColumns(runner, 'user_groups', {
      owners: 'long?',
      requestable: 'flag?',
      max_membership_lifetime: 'integer?',
    });
    await createTable(runner, 'group_owners', { user_id: 'id', group_id: 'id' }, { primary: ['user_id', 'group_id'] });
    await runner.query('REPLACE INTO cache_versions VALUES (?, 0)', ['entitlements']);
  }
}
