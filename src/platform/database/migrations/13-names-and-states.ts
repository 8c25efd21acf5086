import type { QueryRunner } from 'typeorm';
import { addColumns } from '../alter-table.js';
import { Migration } from '../migration.js';
import { createTable } from '../schema.js';

export class NamesAndStates1798000000013 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(
      runner,
      'former_names',
      { event_id: 'id', kind: 'id', holder_id: 'text', name: 'long', deleted_in: 'id?' },
      { primary: ['event_id'], indexes: [['holder_id', 'event_id']] },
    );
    await addColumns(runner, 'authorizations', { address: 'id?', user_agent: 'text?' });
    await addColumns(runner, 'webhook_deliveries', { message_id: 'id?' });
    await addColumns(runner, 'directory_syncs', { sign_in_failure: 'long?' });
  }
}
