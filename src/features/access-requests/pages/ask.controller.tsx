import { Controller, Get, Param, Post } from '@nestjs/common';
import { Applications } from '../../../domain/access/applications.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import type { Person } from '../../../domain/users/person.js';
import { Caller, ForPeople } from '../../../http/authentication/access.js';
import { Mistake } from '../../../http/pages/explain.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting } from '../../../http/pages/visits.js';
import { NotFound } from '../../../platform/errors.js';
import { AccessRequests } from '../requests/access-requests.js';
import { requestRoute } from '../routes.js';
import { isOpenTo } from '../rules.js';
import { AskPage, RequestableGroupsPage } from './ask.pages.js';
import { attemptChange, durationIn, insider, pageAskedFor, remarkIn, waitingAppOf } from './page-rules.js';

@Controller('account/groups')
@ForPeople()
export class AskController {
  constructor(
    private readonly groups: Groups,
    private readonly requests: AccessRequests,
    private readonly applications: Applications,
  ) {}

  @Get()
  async list(@Visiting() visit: Visit, @Caller() who: SignedInPerson): Promise<string> {
    const person = insider(who);
    const asked = pageAskedFor(visit);
    const [page, pending] = [await this.groups.listRequestable(asked), await this.requests.pendingOf(person.id)];
    return visit.show(<RequestableGroupsPage person={person} page={page} pending={pending} q={asked.q} />);
  }

  @Get(':group/request')
  async form(@Visiting() visit: Visit, @Caller() who: SignedInPerson, @Param('group') id: string): Promise<string> {
    const person = insider(who);
    const pending = (await this.requests.pendingOf(person.id)).find(({ group_id }) => group_id === id);
    if (pending) return visit.redirect(visit.flowUrl(requestRoute(pending.id)));
    return visit.show(<AskPage person={person} group={await this.openGroup(person, id)} />);
  }

  @Post(':group/request')
  async ask(@Visiting() visit: Visit, @Caller() who: SignedInPerson, @Param('group') id: string): Promise<string> {
    const person = insider(who);
    const group = await this.openGroup(person, id);
    return attemptChange(
      visit,
      ({ text, status }) => Promise.resolve(visit.show(<AskPage person={person} group={group} error={text} />, status)),
      async () => {
        const reason = remarkIn(visit, 'reason');
        if (reason === undefined) throw new Mistake(visit.t('Say why you need it.'));
        const input = { user_id: person.id, group_id: group.id, reason, duration: durationIn(visit) };
        const app = await this.applications.find(waitingAppOf(visit.flow) ?? '');
        const request = await this.requests.create(input, app?.client_id);
        return visit.redirect(visit.flowUrl(requestRoute(request.id)));
      },
    );
  }

  /** Any other group is none of their business, not even its name. */
  private async openGroup(person: Person, id: string): Promise<Group> {
    const group = await this.groups.get(id);
    if (!isOpenTo(person, group)) throw new NotFound('group');
    return group;
  }
}
