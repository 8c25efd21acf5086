import { Controller, Param } from '@nestjs/common';
import { giversOf } from '../../../domain/connections/givers.js';
import { SourcedMemberships } from '../../../domain/connections/sourced-memberships.js';
import { Users } from '../../../domain/users/users.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { fold, matches, pageOf, type Page } from '../../../platform/database/paging.js';
import { flag, listOf, OutputField, text, time } from '../../../platform/input/fields.js';
import type { Actor } from '../../../platform/request-context.js';
import { actor } from '../actor-view.js';
import { Queried, type ListQuery } from '../listing.js';
import { ListsPeople } from '../routes.js';
import { View } from '../view.js';

@View('Membership', { nullable: ['expires_at', 'access_request_id'] })
class MembershipView {
  @OutputField(text(64)) group_id!: string;
  @OutputField(text(200), 'Of the group.') name!: string;
  @OutputField(listOf(actor, 51), 'An admin, sources, or both. It lasts while any of them stands by it.')
  given_by!: Actor[];
  @OutputField(flag, 'An import gave it, so a source takes it over once it decides this group.') imported!: boolean;
  @OutputField(time, 'When the admin’s word ends.') expires_at!: string | null;
  @OutputField(text(64), 'The request that the first of given_by approved.') access_request_id!: string | null;
}

@Controller('admin/v1/users/:id/memberships')
export class MembershipsController {
  constructor(
    private readonly users: Users,
    private readonly sourced: SourcedMemberships,
  ) {}

  @ListsPeople('', 'List a person’s groups, and who gave each', MembershipView)
  async list(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<MembershipView>> {
    const person = await this.users.get(id);
    const sourced = await this.sourced.of(person);
    const memberships = new Map(person.memberships.map((membership) => [membership.group_id, membership]));
    const views = person.groups
      .filter(({ name }) => matches(query, name))
      .map(({ id: group_id, name }) => {
        const membership = memberships.get(group_id)!;
        const [first, ...others] = giversOf(membership, sourced);
        const { imported = false, access_request_id = null, ...giver } = first!;
        return {
          group_id,
          name,
          given_by: [giver, ...others],
          imported,
          expires_at: toRfc3339(membership.expires_at),
          access_request_id,
        };
      });
    return pageOf(views, query, ({ name }) => fold(name));
  }
}
