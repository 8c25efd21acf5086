import type { QueryRunner } from 'typeorm';
import { addIndex } from '../alter-table.js';
import { Migration } from '../migration.js';

export class Backlogs1798000000008 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addIndex(runner, 'outbox', ['lane', 'due_at']);
    await addIndex(runner, 'outbox', ['kind', 'give_up_at']);
    for (const name of ['group_roles', 'apply'])
      await runner.query('REPLACE INTO cache_versions VALUES (?, 0)', [name]);
  }
}
