import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';

export class SelfRegisteredTerms1798000000034 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await addColumns(runner, 'apis', {
      self_registered_groups: 'long?',
      self_registered_hosts: 'long?',
      self_registered_generation: 'id?',
    });
  }
}
