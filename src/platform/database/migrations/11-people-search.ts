import type { QueryRunner } from 'typeorm';
import { addIndex } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class PeopleSearch1798000000011 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'user_words',
      { user_id: 'id', word: 'id' },
      { primary: ['user_id', 'word'], indexes: [['word', 'user_id']] },
    );
    await addIndex(runner, 'users', ['enabled', 'id']);
    // The people who are here already are indexed by a task, while the server serves.
    await runner.query(`REPLACE INTO tasks SELECT 'user_words', 'user_words', '{"after":""}', 0 FROM users LIMIT 1`);
  }
}
