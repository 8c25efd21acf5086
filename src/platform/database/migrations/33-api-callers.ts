import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';

export class ApiCallers1798000000033 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addColumns(runner, 'apis', {
      local_scopes: 'flag?',
      allow_self_registered_clients: 'flag?',
      allow_api_keys: 'flag?',
    });
  }
}
