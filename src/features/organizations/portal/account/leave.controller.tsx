import { Controller, Post } from '@nestjs/common';
import type { JSX } from 'preact';
import { Members } from '../../../../domain/organizations/members.js';
import type { SignedInPerson } from '../../../../domain/sessions/sessions.js';
import type { Person } from '../../../../domain/users/person.js';
import { AccountLayout, doneUrl } from '../../../../http/account/account-layout.js';
import { HomeSections } from '../../../../http/account/home-sections.js';
import { Caller, ForPeople } from '../../../../http/authentication/access.js';
import { attempt, type Explanation } from '../../../../http/pages/explain.js';
import { MessagePage } from '../../../../http/pages/message.page.js';
import { useVisit, Visit } from '../../../../http/pages/visit.js';
import { Visiting } from '../../../../http/pages/visits.js';
import { found } from '../../../../platform/errors.js';
import { assertMayLeave, throwInWords } from '../members/leaving.js';
import { CONFIRMED, Question } from '../../../../http/account/page-parts.js';
import { LEAVE, OrganizationsSection } from './organizations-section.js';
import { OwnOrganizations } from './own-organizations.js';

/** Shows people their organizations on their account page, and lets them leave one. */
@Controller('account/organizations/leave')
@ForPeople({ anySignIn: true })
export class LeaveController {
  constructor(
    private readonly own: OwnOrganizations,
    private readonly members: Members,
    sections: HomeSections,
  ) {
    sections.add('organizations', async (who) => {
      const all = await own.of(who);
      return all.length > 0 ? <OrganizationsSection person={who.person} own={all} /> : undefined;
    });
  }

  @Post()
  async leave(@Visiting() visit: Visit, @Caller() who: SignedInPerson): Promise<string> {
    const { t } = visit;
    const { person } = who;
    const named = (await this.own.of(who)).find(({ organization }) => organization.id === visit.field('organization'));
    const { organization } = found(named, 'organization');
    const { id, name } = organization;
    const refuse = ({ text, status }: Explanation): string =>
      visit.show(<MessagePage title={t('You are still a member')} text={text} />, status);
    return attempt(visit, refuse, async () => {
      assertMayLeave(visit, person, organization);
      const member = found(await this.members.find(id, person.id), 'organization');
      await this.members.assertNotLastAdmin(organization, member).catch((error: unknown) => throwInWords(visit, error));
      if (!visit.parameters.has(CONFIRMED)) return visit.show(<LeavePage person={person} id={id} name={name} />);
      await this.members.remove(id, person.id, 'left').catch((error: unknown) => throwInWords(visit, error));
      return visit.redirect(doneUrl(visit, '/account', 'left'));
    });
  }
}

function LeavePage({ person, id, name }: { person: Person; id: string; name: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account" person={person}>
      <Question
        title={t('Leave {name}?', { name })}
        lead={t('Your access for this organization ends at once. To come back, you need an invitation.')}
        action={LEAVE}
        fields={{ organization: id }}
        label={t('Leave {name}', { name })}
        back="/account"
      />
    </AccountLayout>
  );
}
