import type { QueryRunner } from 'typeorm';
import { Migration } from '../../platform/database/migration.js';
import { createTable } from '../../platform/database/schema.js';

export class AccessRequests1798000000030 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'access_requests',
      {
        id: 'id',
        user_id: 'id',
        group_id: 'id',
        reason: 'long',
        duration: 'integer',
        admin_roles: 'long',
        client_id: 'text?',
        status: 'id',
        created_at: 'integer',
        expires_at: 'integer',
        decided_at: 'integer?',
        decided_by: 'long?',
        comment: 'long?',
        approved_duration: 'integer?',
        membership_expires_at: 'integer?',
        kept_until: 'integer',
      },
      {
        primary: ['id'],
        indexes: [
          ['user_id', 'id'],
          ['group_id', 'id'],
          ['group_id', 'status', 'id'],
          ['status', 'id'],
          ['kept_until'],
        ],
      },
    );
    await createTable(
      runner,
      'end_notices',
      {
        user_id: 'id',
        kind: 'id',
        place_id: 'id',
        ends_at: 'integer',
        due_at: 'integer',
        state: 'id',
        expires_at: 'integer',
      },
      {
        primary: ['user_id', 'kind', 'place_id', 'ends_at'],
        indexes: [['state', 'due_at'], ['state', 'place_id', 'user_id'], ['expires_at']],
      },
    );
  }
}
