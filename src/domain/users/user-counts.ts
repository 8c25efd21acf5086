import { Injectable } from '@nestjs/common';
import { countUpTo, MAX_COUNTED } from '../../platform/database/counting.js';
import { Database } from '../../platform/database/database.js';
import { isAdminRole } from '../apis/built-in.js';
import { Groups } from './groups.js';
import { IS_INTERNAL } from './user.entity.js';

/** Counts people without loading them, up to `MAX_COUNTED`. */
@Injectable()
export class UserCounts {
  constructor(
    private readonly database: Database,
    private readonly groups: Groups,
  ) {}

  membersOf(groupId: string): Promise<number> {
    return countUpTo(this.database, MAX_COUNTED, 'SELECT 1 FROM memberships WHERE group_id = ?', [groupId]);
  }

  /** Directly or through a group. `forGood` leaves out memberships that have an end. */
  async enabledHoldersOf(role: string, { forGood = false } = {}): Promise<number> {
    const groupIds = ['', ...(await this.groups.holding(role)).map(({ id }) => id)];
    const direct = enabledIn('user_roles', 'role = ?', role);
    const indirect = enabledIn(
      'memberships',
      `group_id IN (${groupIds.map(() => '?').join(', ')})${forGood ? ' AND expires_at IS NULL' : ''}`,
      role,
    );
    return countUpTo(this.database, MAX_COUNTED, `${direct} UNION ${indirect}`, [role, ...groupIds]);
  }
}

/** A union reads its sides to their ends, so each has a limit of its own. */
function enabledIn(table: string, condition: string, role: string): string {
  const mayHold = isAdminRole(role) ? ` AND ${IS_INTERNAL}` : '';
  return `SELECT user_id FROM (
    SELECT DISTINCT user_id FROM ${table}
    WHERE ${condition} AND (SELECT enabled FROM users WHERE id = user_id${mayHold}) = 1 LIMIT ${MAX_COUNTED}
  ) holders`;
}
