import { Injectable } from '@nestjs/common';
import { GroupMemberships } from '../../../domain/users/group-memberships.js';
import { Group } from '../../../domain/users/group.entity.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { Clock, SECOND, toRfc3339 } from '../../../platform/clock.js';
import { Events } from '../../../platform/events/events.js';
import { aboutRequest, AccessRequestApproved, AccessRequestDenied } from '../access-events.js';
import { AccessConflict, DurationTooLong } from '../faults.js';
import { Deciders, type Decider } from '../owners/deciders.js';
import { adminRolesOf, assertMayHave } from '../rules.js';
import { AccessRequests } from './access-requests.js';
import { GroupRequest } from './group-request.entity.js';
import { ApprovalInput, DenialInput } from './request-input.js';
import { RequestMails } from './request-mails.js';

/** Approves and denies, for pages and the admin API alike. All is judged again under the person's and the group's rows. */
@Injectable()
export class AccessDecisions {
  constructor(
    private readonly requests: AccessRequests,
    private readonly deciders: Deciders,
    private readonly memberships: GroupMemberships,
    private readonly mails: RequestMails,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  approve(id: string, decider: Decider, input: ApprovalInput): Promise<GroupRequest> {
    return this.decide(id, decider, async (request, person, group) => {
      const { duration = request.duration, comment = null } = input;
      if (duration > request.duration) throw new DurationTooLong(request.duration, 'which is what was asked for');
      assertMayHave(person, group, duration);
      if (adminRolesOf(group).some((role) => !request.admin_roles.includes(role)))
        throw new AccessConflict('gained_role');
      const end = await this.giveUntil(this.clock.now() + duration * SECOND, person, group, id);
      await this.events.publish(AccessRequestApproved, {
        ...aboutRequest(request),
        comment,
        duration,
        expires_at: toRfc3339(end),
      });
      return this.requests.end(request, {
        status: 'approved',
        comment,
        approved_duration: duration,
        membership_expires_at: end,
      });
    });
  }

  deny(id: string, decider: Decider, { comment }: DenialInput): Promise<GroupRequest> {
    return this.decide(id, decider, async (request) => {
      await this.events.publish(AccessRequestDenied, { ...aboutRequest(request), comment: comment ?? null });
      return this.requests.end(request, { status: 'denied', comment: comment ?? null });
    });
  }

  private decide(
    id: string,
    decider: Decider,
    verdict: (request: GroupRequest, person: Person, group: Group) => Promise<GroupRequest>,
  ): Promise<GroupRequest> {
    return this.requests.holding(id, async (request, person) => {
      const group = await this.deciders.hold(request.group_id, decider);
      if (decider.user_id === person.id) throw new AccessConflict('own');
      const decided = await verdict(request, person, group);
      await this.mails.tellRequester(decided, person, group);
      return decided;
    });
  }

  /** Never shortens what they have. Gives the end that holds afterwards. */
  private async giveUntil(end: number, person: Person, group: Group, requestId: string): Promise<number | null> {
    const held = membershipIn(person, group.id);
    if (held && (held.expires_at ?? Infinity) >= end) return held.expires_at;
    await this.memberships.give(person.id, group, end, requestId);
    return end;
  }
}
