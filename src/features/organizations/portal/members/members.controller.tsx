import { Controller, Get, Param, Post } from '@nestjs/common';
import { userId } from '../../../../domain/apis/names.js';
import { EndTooLate, Members } from '../../../../domain/organizations/members.js';
import { Users } from '../../../../domain/users/users.js';
import { searchIn, CONFIRMED } from '../../../../http/account/page-parts.js';
import { Caller } from '../../../../http/authentication/access.js';
import { attempt, Mistake, type Explanation } from '../../../../http/pages/explain.js';
import { Visit } from '../../../../http/pages/visit.js';
import { Visiting } from '../../../../http/pages/visits.js';
import { DAY, toRfc3339 } from '../../../../platform/clock.js';
import { found } from '../../../../platform/errors.js';
import { PortalChanges } from '../portal-changes.js';
import { ForPortalAdmins, type PortalAdmin } from '../portal-guard.js';
import { portalRoute } from '../portal-layout.js';
import { PortalPaging } from '../portal-paging.js';
import { chosenRoles } from '../role-choices.js';
import { assertMayLeave, throwInWords } from './leaving.js';
import { ManagedAccounts } from './managed-accounts.js';
import {
  DAYS_TO_END,
  MemberPage,
  NO_END,
  onlyCompanyExtends,
  RemoveMemberPage,
  type MemberOutcome,
} from './member.page.js';
import { MembersPage, type ShownMember } from './members.page.js';
import { isFoundByShown } from './shown-person.js';

@Controller('portal/:organization/members')
@ForPortalAdmins()
export class PortalMembersController {
  constructor(
    private readonly members: Members,
    private readonly users: Users,
    private readonly accounts: ManagedAccounts,
    private readonly changes: PortalChanges,
    private readonly paging: PortalPaging,
  ) {}

  @Get()
  async list(@Visiting() visit: Visit, @Caller() admin: PortalAdmin): Promise<string> {
    const { organization } = admin;
    const q = searchIn(visit);
    const page = await this.paging.read(visit, (request) => this.members.search(organization.id, request), q);
    const items: ShownMember[] = [];
    for (const { member, person } of page.items)
      if (isFoundByShown(person, q))
        items.push({ member, person, account: await this.accounts.find(organization, person) });
    return visit.show(<MembersPage admin={admin} page={{ ...page, items }} q={q} />);
  }

  @Get(':member')
  one(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.show(visit, admin, id);
  }

  @Post(':member')
  @ForPortalAdmins({ fresh: true })
  saveRoles(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.change(visit, admin, id, async () => {
      const saved = await this.changes.commitFor(admin, id, (_, { expires_at }, organization) => {
        const end = toRfc3339(expires_at) ?? undefined;
        return this.members.put(organization.id, id, { ...chosenRoles(visit, organization), expires_at: end });
      });
      const hasSteppedDown = id === admin.person.id && !saved.admin;
      return hasSteppedDown ? visit.redirect(visit.url('/account')) : done(visit, admin, id, 'roles');
    });
  }

  @Post(':member/end')
  @ForPortalAdmins({ fresh: true })
  setEnd(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    const { t, site } = visit;
    return this.change(visit, admin, id, async () => {
      if (id === admin.person.id) throw new Mistake(t('Another admin must change when your own membership ends.'));
      const chosen = visit.field('days');
      const days = DAYS_TO_END.find((one) => String(one) === chosen);
      if (days === undefined && chosen !== NO_END) throw new Mistake(t('Choose when the membership ends.'));
      const expires_at = days === undefined ? undefined : toRfc3339(site.clock.now() + days * DAY);
      try {
        await this.changes.commitFor(admin, id, (_, member, organization) =>
          this.members.put(
            organization.id,
            id,
            { roles: member.roles, admin: member.admin, expires_at },
            { byOrganization: true },
          ),
        );
      } catch (error) {
        throw error instanceof EndTooLate ? new Mistake(onlyCompanyExtends(visit)) : error;
      }
      return done(visit, admin, id, 'end');
    });
  }

  @Post(':member/remove')
  @ForPortalAdmins({ fresh: true })
  remove(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    const { organization } = admin;
    const isSelf = id === admin.person.id;
    return this.change(visit, admin, id, async (shown) => {
      if (isSelf) assertMayLeave(visit, admin.person, organization);
      // Nobody is asked to confirm what would be refused. The removal checks again, under the lock.
      await this.members.assertNotLastAdmin(organization, shown.member);
      if (!visit.parameters.has(CONFIRMED)) return visit.show(<RemoveMemberPage admin={admin} {...shown} />);
      await this.changes.commitFor(admin, id, () =>
        this.members.remove(organization.id, id, isSelf ? 'left' : 'removed'),
      );
      const list = visit.url(portalRoute(organization, 'members'), { done: 'removed' });
      return visit.redirect(isSelf ? visit.url('/account') : list);
    });
  }

  @Post(':member/name')
  rename(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.change(visit, admin, id, async () => {
      await this.accounts.rename(visit, admin, id);
      return done(visit, admin, id, 'name');
    });
  }

  @Post(':member/disable')
  @ForPortalAdmins({ fresh: true })
  disable(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.change(visit, admin, id, async () => {
      await this.accounts.disable(visit, admin, id);
      return done(visit, admin, id, 'disabled');
    });
  }

  @Post(':member/enable')
  @ForPortalAdmins({ fresh: true })
  enable(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.change(visit, admin, id, async () => {
      await this.accounts.enable(visit, admin, id);
      return done(visit, admin, id, 'enabled');
    });
  }

  @Post(':member/reset')
  @ForPortalAdmins({ fresh: true })
  reset(@Visiting() visit: Visit, @Caller() admin: PortalAdmin, @Param('member') id: string): Promise<string> {
    return this.change(visit, admin, id, async () => {
      await this.accounts.mailReset(visit, admin, id);
      return done(visit, admin, id, 'mailed');
    });
  }

  private async change(
    visit: Visit,
    admin: PortalAdmin,
    id: string,
    handle: (shown: ShownMember) => Promise<string>,
  ): Promise<string> {
    const shown = await this.get(admin, id);
    return attempt(
      visit,
      (problem) => this.show(visit, admin, id, problem),
      () => handle(shown).catch((error: unknown) => throwInWords(visit, error)),
    );
  }

  private async show(visit: Visit, admin: PortalAdmin, id: string, problem?: Explanation): Promise<string> {
    const shown = await this.get(admin, id);
    return visit.show(<MemberPage admin={admin} {...shown} error={problem?.text} />, problem?.status);
  }

  private async get({ organization }: PortalAdmin, id: string): Promise<ShownMember> {
    const member = found(userId.check(id) ? undefined : await this.members.find(organization.id, id), 'member');
    const person = await this.users.get(id);
    return { member, person, account: await this.accounts.find(organization, person) };
  }
}

function done(visit: Visit, { organization }: PortalAdmin, id: string, outcome: MemberOutcome): string {
  return visit.redirect(visit.url(portalRoute(organization, 'members', id), { done: outcome }));
}
