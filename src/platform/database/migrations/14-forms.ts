import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class Forms1798000000014 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'submissions',
      { id: 'id', answer: 'long?', expires_at: 'integer' },
      { primary: ['id'], indexes: [['expires_at']] },
    );
    await addColumns(runner, 'passwords', { earlier_hashes: 'long?' });
  }
}
