import { Body, Controller, Param, Put } from '@nestjs/common';
import { ApiBody } from '@nestjs/swagger';
import { SourcedMemberships } from '../../domain/connections/sourced-memberships.js';
import { GroupMemberships } from '../../domain/users/group-memberships.js';
import { Groups } from '../../domain/users/groups.js';
import { membershipIn } from '../../domain/users/person.js';
import { Users } from '../../domain/users/users.js';
import { toRfc3339 } from '../../platform/clock.js';
import type { Page } from '../../platform/database/paging.js';
import { isObject, oneOf, OptionalField, time } from '../../platform/input/fields.js';
import { PARSE } from '../../platform/input/input.pipe.js';
import { parseInput } from '../../platform/input/parse.js';
import { ListQuery, Queried } from './listing.js';
import { Deletes, Lists, NoContent, Operation, TO_WRITE } from './routes.js';
import { toUserView, UserView } from './user-view.js';

class MembershipInput {
  @OptionalField(time, 'When it ends. Without one it lasts as long as the group allows, even if it had an end before.')
  expires_at?: string;

  /** Release 0.1.0 ignored the body, so only what looks like a misspelt end is refused: it would give access for ever. */
  static [PARSE](body: unknown): MembershipInput {
    const members = Object.entries(isObject(body) ? body : {});
    const aboutTheEnd = members.filter(([name]) => /expir|^(ends?(_?at)?|until|duration|lifetime|ttl)$/i.test(name));
    return parseInput(MembershipInput, Object.fromEntries(aboutTheEnd));
  }
}

class MembersQuery extends ListQuery {
  @OptionalField(oneOf(['id', 'username']), 'Default: id. A search has its own order.') order?: 'id' | 'username';
}

/** The members of a group. The routes of the group itself come from its descriptor. */
@Controller('admin/v1/groups')
export class GroupsController {
  constructor(
    private readonly groups: Groups,
    private readonly users: Users,
    private readonly memberships: GroupMemberships,
    private readonly sourced: SourcedMemberships,
  ) {}

  @Lists(':id/members', 'List a group’s members', UserView, MembersQuery)
  async members(
    @Param('id') id: string,
    @Queried(MembersQuery) { order, ...query }: MembersQuery,
  ): Promise<Page<object>> {
    await this.groups.get(id);
    const page = await (order === 'username'
      ? this.users.list({ ...query, group_id: id })
      : this.users.membersOf(id, query));
    const sourced = new Set(
      (await this.sourced.ofAll(page.items)).filter(({ group_id }) => group_id === id).map(({ user_id }) => user_id),
    );
    const items = page.items.flatMap((person) => {
      // One that has run out is still in the index, until it is swept away.
      const held = membershipIn(person, id);
      if (!held) return [];
      const membership = { expires_at: toRfc3339(held.expires_at), kept_by_source: sourced.has(person.id) };
      return { ...toUserView(person), membership };
    });
    return { ...page, items };
  }

  @Operation(Put(':id/members/:user_id'), 'Put a person in a group', TO_WRITE)
  @NoContent()
  @ApiBody({ type: MembershipInput, required: false })
  async addMember(
    @Param('id') id: string,
    @Param('user_id') userId: string,
    @Body() { expires_at }: MembershipInput,
  ): Promise<void> {
    await this.memberships.give(
      userId,
      await this.groups.get(id),
      expires_at === undefined ? null : Date.parse(expires_at),
    );
  }

  @Deletes(':id/members/:user_id', 'Take a person out of a group')
  async removeMember(@Param('id') id: string, @Param('user_id') userId: string): Promise<void> {
    await this.memberships.take(userId, await this.groups.get(id));
  }
}
