import type { QueryRunner } from 'typeorm';
import { OperatorError } from '../../errors.js';
import { Migration } from '../migration.js';

const ROLE = 'grantkeep:helpdesk';
const DESCRIPTION = 'Finds people, and resets, unlocks and signs out those who are no admins';

export class HelpDesk1798000000012 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    const found = await runner.query('SELECT description FROM roles WHERE name = ?', [ROLE]);
    const [role] = found as { description: string | null }[];
    if (role?.description === DESCRIPTION) return;
    // No release lets anyone make such a role, so this one was written by SQL. Its holders must not gain by an upgrade.
    if (role) {
      throw new OperatorError(
        `The database has a role ${ROLE} of its own, whose holders could now reset people’s passwords. ` +
          'Take it from every user, group and client, delete its row from the table roles, and try again.',
      );
    }
    await runner.query('INSERT INTO roles (name, description, version) VALUES (?, ?, 1)', [ROLE, DESCRIPTION]);
  }
}
