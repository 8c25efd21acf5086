import { applyDecorators, Body, Controller, HttpCode, Param, Post, type Type } from '@nestjs/common';
import { ApiBody, ApiResponse } from '@nestjs/swagger';
import { membershipLifetime } from '../../../domain/users/user-input.js';
import { ListQuery, Queried } from '../../../http/admin/listing.js';
import { Creates, Lists, Operation, Reads, TO_WRITE } from '../../../http/admin/routes.js';
import { View } from '../../../http/admin/view.js';
import { matches, type Page } from '../../../platform/database/paging.js';
import { listOf, oneOf, OptionalField, OutputField, record, text, time } from '../../../platform/input/fields.js';
import { currentActor, type Actor } from '../../../platform/request-context.js';
import type { Decider } from '../owners/deciders.js';
import { AccessDecisions } from '../requests/access-decisions.js';
import { AccessRequests } from '../requests/access-requests.js';
import { GroupRequest, REQUEST_STATUSES, type RequestStatus } from '../requests/group-request.entity.js';
import { RequestDetails, type DetailedRequest } from '../requests/request-details.js';
import { requestFields } from '../requests/request-fields.js';
import { AccessRequestInput, ApprovalInput, DenialInput, remark } from '../requests/request-input.js';
import { adminRolesOf } from '../rules.js';

@View('AccessRequest', {
  nullable: ['comment', 'approved_duration', 'decided_at', 'decided_by', 'membership_expires_at'],
})
class AccessRequestView extends AccessRequestInput {
  @OutputField(text(64)) id!: string;
  @OutputField(text(255)) username!: string;
  @OutputField(text(255)) group_name!: string;
  @OutputField(listOf(text(255), 200), 'The roles of this server that the group gives now.') admin_roles!: string[];
  @OutputField(oneOf(REQUEST_STATUSES)) status!: RequestStatus;
  @OutputField(time) created_at!: string;
  @OutputField(time, 'When it lapses, unless it is decided first.') expires_at!: string;
  @OutputField(time) decided_at!: string | null;
  @OutputField(record({ user_id: text(64), client_id: text(200) })) decided_by!: Actor | null;
  @OutputField(remark) comment!: string | null;
  @OutputField(membershipLifetime, 'In seconds.') approved_duration!: number | null;
  @OutputField(time, 'The end of the membership, as the approval left it.') membership_expires_at!: string | null;
}

class AccessRequestQuery extends ListQuery {
  @OptionalField(oneOf(REQUEST_STATUSES)) status?: RequestStatus;
  @OptionalField(text(64)) user_id?: string;
  @OptionalField(text(64)) group_id?: string;
}

function Decides(verb: string, summary: string, input: Type): MethodDecorator {
  return applyDecorators(
    Operation(Post(`:id/${verb}`), summary, TO_WRITE),
    HttpCode(200),
    ApiBody({ type: input, required: false }),
    ApiResponse({ status: 200, description: 'Decided', type: AccessRequestView }),
  );
}

@Controller('admin/v1/access-requests')
export class AccessRequestsController {
  constructor(
    private readonly requests: AccessRequests,
    private readonly decisions: AccessDecisions,
    private readonly details: RequestDetails,
  ) {}

  @Lists('', 'List requests for groups, newest first', AccessRequestView, AccessRequestQuery)
  async list(@Queried(AccessRequestQuery) query: AccessRequestQuery): Promise<Page<AccessRequestView>> {
    const page = await this.requests.list(query, query);
    const found = (await this.details.of(page.items)).filter(({ person, group }) =>
      matches(query, person.username, group.name),
    );
    return { ...page, items: found.map(toView) };
  }

  @Reads(':id', 'Read a request for a group', AccessRequestView)
  async read(@Param('id') id: string): Promise<AccessRequestView> {
    return this.show(await this.requests.get(id));
  }

  @Creates('', 'Ask for a group on behalf of a person', AccessRequestInput, AccessRequestView)
  async create(@Body() input: AccessRequestInput): Promise<AccessRequestView> {
    return this.show(await this.requests.create(input));
  }

  @Decides('approve', 'Approve a request that is not your own', ApprovalInput)
  async approve(@Param('id') id: string, @Body() input: ApprovalInput): Promise<AccessRequestView> {
    return this.show(await this.decisions.approve(id, callingAdmin(), input));
  }

  @Decides('deny', 'Deny a request that is not your own', DenialInput)
  async deny(@Param('id') id: string, @Body() input: DenialInput): Promise<AccessRequestView> {
    return this.show(await this.decisions.deny(id, callingAdmin(), input));
  }

  private async show(request: GroupRequest): Promise<AccessRequestView> {
    return toView(await this.details.ofOne(request));
  }
}

function callingAdmin(): Decider {
  return { as: 'admin', user_id: currentActor().user_id };
}

function toView({ request, person, group }: DetailedRequest): AccessRequestView {
  return {
    ...requestFields(request),
    username: person.username,
    group_name: group.name,
    admin_roles: adminRolesOf(group),
    decided_by: request.decided_by,
  };
}
