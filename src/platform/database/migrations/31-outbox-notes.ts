import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class OutboxNotes1798000000031 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addColumns(runner, 'outbox', { noted: 'id?', lease: 'id?' });
    await createTable(
      runner,
      'outbox_holds',
      { lane: 'text', expires_at: 'integer' },
      { primary: ['lane'], indexes: [['expires_at']] },
    );
  }
}
