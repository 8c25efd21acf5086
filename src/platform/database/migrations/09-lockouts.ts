import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class Lockouts1798000000009 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'attempts',
      {
        id: 'id',
        kind: 'id',
        account: 'id?',
        network: 'id',
        browser: 'id?',
        standing: 'id',
        state: 'id',
        expires_at: 'integer',
      },
      { primary: ['id'], indexes: [['account', 'network'], ['network', 'state'], ['expires_at']] },
    );
    await addColumns(runner, 'device_requests', { polls: 'long?' });
  }
}
