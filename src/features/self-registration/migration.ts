import type { QueryRunner } from 'typeorm';
import { Migration } from '../../platform/database/migration.js';
import { createTable } from '../../platform/database/schema.js';

export class SelfRegisteredClients1798000000035 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'self_registered_clients',
      {
        client_id: 'text',
        name_key: 'text',
        metadata: 'long',
        secret: 'text?',
        status: 'id',
        generation: 'id',
        created_at: 'integer',
        fresh_until: 'integer',
        review_at: 'integer',
      },
      {
        primary: ['client_id'],
        indexes: [
          ['name_key', 'client_id'],
          ['status', 'client_id'],
          ['status', 'review_at'],
        ],
      },
    );
  }
}
