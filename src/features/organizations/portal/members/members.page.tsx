import type { JSX } from 'preact';
import { Member } from '../../../../domain/organizations/organization.entity.js';
import { Section } from '../../../../http/account/account-layout.js';
import { Outcome, Pager, SearchForm } from '../../../../http/account/page-parts.js';
import { Avatar } from '../../../../http/pages/layout.js';
import { relative } from '../../../../http/pages/times.js';
import { useVisit } from '../../../../http/pages/visit.js';
import type { Page } from '../../../../platform/database/paging.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import type { PortalAdmin } from '../portal-guard.js';
import { PortalLayout, portalRoute } from '../portal-layout.js';
import { RoleBadges } from '../role-choices.js';
import type { ManagedAccount } from './managed-accounts.js';
import { shownName, type ShownPerson } from './shown-person.js';

const OUTCOMES = { removed: phrase('The member has been removed.') };

export interface ShownMember {
  member: Member;
  person: ShownPerson;
  account: ManagedAccount | undefined;
}

interface MembersProps {
  admin: PortalAdmin;
  page: Page<ShownMember>;
  q: string | undefined;
}

export function MembersPage({ admin, page, q }: MembersProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const route = portalRoute(admin.organization, 'members');
  return (
    <PortalLayout admin={admin} tab="members">
      <Outcome of={OUTCOMES} />
      <Section title={t('Members')} lead={t('Choose someone to change their roles, or to remove them.')}>
        <SearchForm route={route} q={q} label={t('Name or address')} />
        {page.items.length > 0 && (
          <ul class="rows">
            {page.items.map((one) => (
              <MemberRow admin={admin} {...one} />
            ))}
          </ul>
        )}
        {page.items.length === 0 && (
          <p class="notice">
            {page.next_cursor === null
              ? t('No member matches.')
              : t('None so far. The search goes on at the next page.')}
          </p>
        )}
        <Pager route={route} next={page.next_cursor} q={q} />
      </Section>
    </PortalLayout>
  );
}

function MemberRow({ admin, member, person, account }: ShownMember & { admin: PortalAdmin }): JSX.Element {
  const visit = useVisit();
  const name = shownName(visit.t, person);
  return (
    <li class="linked">
      <Avatar name={name} />
      <div class="grow">
        <h3>
          <a href={visit.url(portalRoute(admin.organization, 'members', person.id))}>{name}</a>
        </h3>
        {person.email !== null && person.email !== name && <p class="soft small">{person.email}</p>}
        <MemberBadges admin={admin} member={member} account={account} />
      </div>
    </li>
  );
}

export function MemberBadges({
  admin,
  member,
  account,
}: Omit<ShownMember, 'person'> & { admin: PortalAdmin }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const source = account?.source?.name;
  return (
    <p class="badges">
      {member.user_id === admin.person.id && <span class="badge">{t('You')}</span>}
      {account?.disabledBy && <span class="badge bad">{t('Disabled')}</span>}
      <RoleBadges roles={member.roles} admin={member.admin} />
      {source !== undefined && <span class="badge quiet">{t('From {source}', { source })}</span>}
      {member.expires_at !== null && (
        <span class="badge quiet">{t('Ends {when}', { when: relative(visit, member.expires_at) })}</span>
      )}
    </p>
  );
}
