import type { QueryRunner } from 'typeorm';
import { Migration } from '../../platform/database/migration.js';
import { createTable } from '../../platform/database/schema.js';

export class ApiKeys1798000000036 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'api_keys',
      {
        id: 'id',
        hash: 'id',
        user_id: 'id',
        api_id: 'id',
        name: 'text',
        scopes: 'long',
        generation: 'id',
        amr: 'long',
        auth_time: 'integer',
        address: 'text?',
        created_at: 'integer',
        expires_at: 'integer',
        notice_at: 'integer?',
        revoked: 'flag',
        kept_until: 'integer',
      },
      { primary: ['id'], indexes: [['hash'], ['user_id'], ['api_id'], ['notice_at'], ['kept_until']] },
    );
  }
}
