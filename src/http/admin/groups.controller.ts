import { Body, Controller, Param, Put } from '@nestjs/common';
import { ApiBody } from '@nestjs/swagger';
import { GroupMemberships } from '../../domain/users/group-memberships.js';
import { Groups } from '../../domain/users/groups.js';
import { Users } from '../../domain/users/users.js';
import { mapPage, type Page } from '../../platform/database/paging.js';
import { isObject, OptionalField, time } from '../../platform/input/fields.js';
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

/** The members of a group. The routes of the group itself come from its descriptor. */
@Controller('admin/v1/groups')
export class GroupsController {
  constructor(
    private readonly groups: Groups,
    private readonly users: Users,
    private readonly memberships: GroupMemberships,
  ) {}

  @Lists(':id/members', 'List a group’s members', UserView)
  async members(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<object>> {
    await this.groups.get(id);
    return mapPage(await this.users.membersOf(id, query), toUserView);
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
