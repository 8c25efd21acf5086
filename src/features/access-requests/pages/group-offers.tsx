import { Injectable } from '@nestjs/common';
import type { JSX } from 'preact';
import { AccessPolicy } from '../../../domain/access/access-policy.js';
import { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import { toPerson, type Person } from '../../../domain/users/person.js';
import { useVisit, Visit } from '../../../http/pages/visit.js';
import { AccessOffers, type RefusedApplicant } from '../../../http/sign-in/access-offers.js';
import { compareText } from '../../../platform/database/paging.js';
import { AccessRequests } from '../requests/access-requests.js';
import { GroupRequest } from '../requests/group-request.entity.js';
import { AskForm, GroupRows } from './ask.pages.js';
import { isInsider } from './page-rules.js';

const MAX_OFFERED = 5;

/** Where an app refuses someone for want of a group that they can request, offers the request. */
@Injectable()
export class GroupOffers {
  constructor(
    private readonly groups: Groups,
    private readonly requests: AccessRequests,
    private readonly policy: AccessPolicy,
    offers: AccessOffers,
  ) {
    offers.add('requestable groups', (visit, refused) => this.offer(visit, refused));
  }

  private async offer(visit: Visit, refused: RefusedApplicant): Promise<JSX.Element | undefined> {
    const { who, application, denial } = refused;
    if (denial.reason !== 'user_not_in_allowed_groups' || !isInsider(who)) return undefined;
    const requestable = (await this.groups.withIds(application.allowed_groups)).filter((group) => group.requestable);
    const groups: Group[] = [];
    for (const group of requestable.sort((a, b) => compareText(a.name_key, b.name_key)).slice(0, MAX_OFFERED))
      if (await this.wouldLetIn(group, visit, refused)) groups.push(group);
    if (groups.length === 0) return undefined;
    return <Offer person={who.person} groups={groups} pending={await this.requests.pendingOf(who.person.id)} />;
  }

  private async wouldLetIn(
    group: Group,
    { flow }: Visit,
    { who: { person, session }, application, wouldBeServed }: RefusedApplicant,
  ): Promise<boolean> {
    const member = toPerson(person, [...person.groups, group], person.memberships, person.directRoles);
    const signIn = { amr: session.amr, signedInFor: null, organizationId: flow.organization };
    return (await this.policy.usable(member, signIn, [application])).length > 0 && wouldBeServed(member);
  }
}

function Offer({ person, groups, pending }: { person: Person; groups: Group[]; pending: GroupRequest[] }): JSX.Element {
  const { t } = useVisit();
  const only = groups.length === 1 ? groups[0] : undefined;
  const isAsked = pending.some(({ group_id }) => group_id === only?.id);
  return (
    <>
      <p>
        {only
          ? t('It is for members of {group}, which you can request.', { group: only.name })
          : t('It is for members of these groups, which you can request.')}
      </p>
      {only && !isAsked ? (
        <AskForm person={person} group={only} />
      ) : (
        <GroupRows person={person} groups={groups} pending={pending} />
      )}
    </>
  );
}
