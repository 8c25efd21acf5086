import { Controller, Get, Param, Post } from '@nestjs/common';
import { userId } from '../../../domain/apis/names.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import { Group } from '../../../domain/users/group.entity.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { CONFIRMED } from '../../../http/account/page-parts.js';
import { Caller, ForPeople } from '../../../http/authentication/access.js';
import type { Explanation } from '../../../http/pages/explain.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting } from '../../../http/pages/visits.js';
import { NotFound } from '../../../platform/errors.js';
import { Deciders } from '../owners/deciders.js';
import { OwnedMembers } from '../owners/owned-members.js';
import { groupMembersRoute } from '../routes.js';
import { OwnerProof } from './owner-proof.js';
import { GroupMemberPage, GroupMembersPage, RemoveFromGroupPage } from './owner.pages.js';
import { attemptChange, durationIn, insider, pageAskedFor } from './page-rules.js';

@Controller('account/groups/:group/members')
@ForPeople()
export class OwnerPagesController {
  constructor(
    private readonly users: Users,
    private readonly deciders: Deciders,
    private readonly members: OwnedMembers,
    private readonly proof: OwnerProof,
  ) {}

  @Get()
  async list(
    @Visiting() visit: Visit,
    @Caller() who: SignedInPerson,
    @Param('group') groupId: string,
  ): Promise<string> {
    const group = await this.deciders.ownedBy(insider(who).id, groupId);
    const asked = pageAskedFor(visit);
    const page = await this.users.list({ ...asked, group_id: group.id });
    return visit.show(<GroupMembersPage owner={who.person} group={group} page={page} q={asked.q} />);
  }

  @Get(':member')
  one(
    @Visiting() visit: Visit,
    @Caller() who: SignedInPerson,
    @Param('group') groupId: string,
    @Param('member') id: string,
  ): Promise<string> {
    return this.show(visit, who, groupId, id);
  }

  @Post(':member')
  async extend(
    @Visiting() visit: Visit,
    @Caller() who: SignedInPerson,
    @Param('group') groupId: string,
    @Param('member') id: string,
  ): Promise<string> {
    await this.get(who, groupId, id);
    return attemptChange(
      visit,
      (problem) => this.show(visit, who, groupId, id, problem),
      async () => {
        await this.members.extend(this.proof.of(who), groupId, id, durationIn(visit));
        return visit.redirect(visit.url(groupMembersRoute(groupId, id), { done: 'extended' }));
      },
    );
  }

  @Post(':member/remove')
  async remove(
    @Visiting() visit: Visit,
    @Caller() who: SignedInPerson,
    @Param('group') groupId: string,
    @Param('member') id: string,
  ): Promise<string> {
    const member = await this.get(who, groupId, id);
    const owner = this.proof.of(who);
    owner.assertProof(member.group);
    if (!visit.parameters.has(CONFIRMED)) return visit.show(<RemoveFromGroupPage {...member} />);
    return attemptChange(
      visit,
      (problem) => this.show(visit, who, groupId, id, problem),
      async () => {
        await this.members.remove(owner, groupId, id);
        return visit.redirect(visit.url(groupMembersRoute(groupId), { done: 'taken_out' }));
      },
    );
  }

  private async show(
    visit: Visit,
    who: SignedInPerson,
    groupId: string,
    id: string,
    problem?: Explanation,
  ): Promise<string> {
    const member = await this.get(who, groupId, id);
    const source = await this.members.sourceOf(id, groupId);
    return visit.show(<GroupMemberPage {...member} source={source} error={problem?.text} />, problem?.status);
  }

  private async get(
    who: SignedInPerson,
    groupId: string,
    id: string,
  ): Promise<{ owner: Person; group: Group; person: Person }> {
    const owner = insider(who);
    const group = await this.deciders.ownedBy(owner.id, groupId);
    const person = userId.check(id) ? undefined : await this.users.find(id);
    if (!person || !membershipIn(person, group.id)) throw new NotFound('member');
    return { owner, group, person };
  }
}
