import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';

export class RoleGivers1798000000029 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addColumns(runner, 'user_roles', { given_by: 'long?' });
  }
}
