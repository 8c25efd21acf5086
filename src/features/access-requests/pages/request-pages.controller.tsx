import { Controller, Get, Param, Post } from '@nestjs/common';
import { Applications } from '../../../domain/access/applications.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import { GroupOwners } from '../../../domain/users/group-owners.js';
import { ownersOf } from '../../../domain/users/group.entity.js';
import type { Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { Caller, ForPeople } from '../../../http/authentication/access.js';
import { Mistake, type Explanation } from '../../../http/pages/explain.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting } from '../../../http/pages/visits.js';
import { NotFound } from '../../../platform/errors.js';
import { Deciders } from '../owners/deciders.js';
import { AccessDecisions } from '../requests/access-decisions.js';
import { AccessRequests } from '../requests/access-requests.js';
import { GroupRequest } from '../requests/group-request.entity.js';
import { RequestDetails, type DetailedRequest } from '../requests/request-details.js';
import { requestRoute } from '../routes.js';
import { OwnerProof } from './owner-proof.js';
import { attemptChange, durationIn, insider, pageAskedFor, remarkIn, waitingAppOf } from './page-rules.js';
import { RequestPage, WaitingPage } from './request.pages.js';

@Controller('account/requests')
@ForPeople()
export class RequestPagesController {
  constructor(
    private readonly requests: AccessRequests,
    private readonly decisions: AccessDecisions,
    private readonly details: RequestDetails,
    private readonly deciders: Deciders,
    private readonly owners: GroupOwners,
    private readonly proof: OwnerProof,
    private readonly users: Users,
    private readonly applications: Applications,
  ) {}

  @Get()
  async waiting(@Visiting() visit: Visit, @Caller() who: SignedInPerson): Promise<string> {
    const person = insider(who);
    const page = await this.requests.waitingFor(person.id, await this.owners.groupsOf(person.id), pageAskedFor(visit));
    return visit.show(<WaitingPage person={person} page={{ ...page, items: await this.details.of(page.items) }} />);
  }

  /** Where the mailed link leads. It changes nothing. */
  @Get(':id')
  one(@Visiting() visit: Visit, @Caller() who: SignedInPerson, @Param('id') id: string): Promise<string> {
    return this.show(visit, insider(who), id);
  }

  @Post(':id')
  async decide(@Visiting() visit: Visit, @Caller() who: SignedInPerson, @Param('id') id: string): Promise<string> {
    const owner = this.proof.of(who);
    await this.seenBy(who.person, id);
    return this.change(visit, who.person, id, () => {
      const [decision, comment] = [visit.field('decision'), remarkIn(visit, 'comment')];
      if (decision === 'deny') return this.decisions.deny(id, owner, { comment });
      if (decision === 'approve') return this.decisions.approve(id, owner, { comment, duration: durationIn(visit) });
      throw new Mistake(visit.t('Choose whether to approve or to deny.'));
    });
  }

  @Post(':id/cancel')
  async cancel(@Visiting() visit: Visit, @Caller() who: SignedInPerson, @Param('id') id: string): Promise<string> {
    const person = insider(who);
    if ((await this.requests.get(id)).user_id !== person.id) throw new NotFound('access request');
    return this.change(visit, person, id, () => this.requests.cancel(id));
  }

  private change(visit: Visit, viewer: Person, id: string, work: () => Promise<unknown>): Promise<string> {
    return attemptChange(
      visit,
      (problem) => this.show(visit, viewer, id, problem),
      async () => {
        await work();
        const route = requestRoute(id);
        return visit.redirect(waitingAppOf(visit.flow) === undefined ? visit.url(route) : visit.flowUrl(route));
      },
    );
  }

  private async seenBy(viewer: Person, id: string): Promise<DetailedRequest> {
    const detailed = await this.details.ofOne(await this.requests.get(id));
    if (![detailed.person.id, ...ownersOf(detailed.group)].includes(viewer.id)) throw new NotFound('access request');
    return detailed;
  }

  private async show(visit: Visit, viewer: Person, id: string, problem?: Explanation): Promise<string> {
    const detailed = await this.seenBy(viewer, id);
    const { request, person, group } = detailed;
    const deciderId = request.decided_by?.user_id;
    const decider = deciderId === undefined ? undefined : await this.users.find(deciderId);
    const hasOwner = (await this.deciders.usableOwners([group])).some((owner) => owner.id !== person.id);
    const app = await this.wayBack(visit, request);
    return visit.show(
      <RequestPage {...detailed} {...{ viewer, decider, hasOwner, app }} error={problem?.text} />,
      problem?.status,
    );
  }

  /** The sign-in that was refused, while this tab still carries it, and otherwise the app's start page. */
  private async wayBack(
    { flow, site }: Visit,
    { client_id }: GroupRequest,
  ): Promise<{ name: string; url: string } | undefined> {
    if (waitingAppOf(flow) !== undefined) return { name: flow.app!, url: site.flows.nextUrl(flow) };
    const app = client_id === null ? undefined : await this.applications.find(client_id);
    return app?.enabled && app.client_uri ? { name: app.client_name, url: app.client_uri } : undefined;
  }
}
