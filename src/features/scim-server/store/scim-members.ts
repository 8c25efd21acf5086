import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../../platform/database/database.js';
import { insertMany } from '../../../platform/database/insert-many.js';
import { linkSql } from './filter-sql.js';
import type { Condition } from './filter.js';
import { ScimError } from './scim-error.js';
import { ScimMember } from './scim.entity.js';

const MAX_MEMBERS_IN_AN_ANSWER = 100_000;

/** Who is in which SCIM group: a row each, so that one change costs the same in a group of any size. */
@Injectable()
export class ScimMembers {
  private readonly rows = this.database.table(ScimMember);

  constructor(private readonly database: Database) {}

  /** Hold the group's row. */
  add(members: ScimMember[]): Promise<void> {
    return insertMany(this.database, ScimMember, members);
  }

  async remove(group_id: string, userIds: string[]): Promise<void> {
    await this.rows.delete({ group_id, user_id: In(userIds) });
  }

  /** Those of the users who are in the group. */
  async among(group_id: string, userIds: string[]): Promise<string[]> {
    return (await this.rows.find({ group_id, user_id: In(userIds) })).map(({ user_id }) => user_id);
  }

  async clear(where: { group_id: string } | { user_id: string }): Promise<void> {
    await this.rows.delete(where);
  }

  async clearAllOf(connectionId: string): Promise<void> {
    const ofIt = "SELECT id FROM scim_resources WHERE connection_id = ? AND kind = 'Group'";
    await this.database.execute(`DELETE FROM scim_members WHERE group_id IN (${ofIt})`, [connectionId]);
  }

  async userIds(groupId: string, where?: Condition): Promise<string[]> {
    const { text, parameters } = where ? linkSql(where, 'm.user_id') : { text: '1 = 1', parameters: [] };
    const select = `SELECT m.user_id FROM scim_members m WHERE m.group_id = ? AND ${text}`;
    return (await this.database.select<ScimMember>(select, [groupId, ...parameters])).map(({ user_id }) => user_id);
  }

  async groupIds(user_id: string): Promise<string[]> {
    return (await this.rows.find({ user_id })).map(({ group_id }) => group_id);
  }

  ofUsers(userIds: string[]): Promise<ScimMember[]> {
    return this.rows.find({ user_id: In(userIds) });
  }

  /** For an answer: each of these resources' ids, with its memberships. */
  async linksOf(end: 'group_id' | 'user_id', ids: string[]): Promise<Map<string, ScimMember[]>> {
    const links = new Map(ids.map((id): [string, ScimMember[]] => [id, []]));
    if (ids.length === 0) return links;
    if ((await this.rows.count({ [end]: In(ids) })) > MAX_MEMBERS_IN_AN_ANSWER) {
      const advice = `Lower count, or send excludedAttributes=${end === 'group_id' ? 'members' : 'groups'}`;
      throw new ScimError('tooMany', `An answer holds at most ${MAX_MEMBERS_IN_AN_ANSWER} memberships. ${advice}.`);
    }
    const other = end === 'group_id' ? 'user_id' : 'group_id';
    const places = ids.map(() => '?').join(', ');
    const select = `SELECT * FROM scim_members WHERE ${end} IN (${places}) ORDER BY ${end}, ${other}`;
    for (const row of await this.database.select<ScimMember>(select, ids)) links.get(row[end])!.push(row);
    return links;
  }
}
