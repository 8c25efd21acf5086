import type { JSX } from 'preact';
import { Group } from '../../../domain/users/group.entity.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { AccountLayout, ActionButton, Section } from '../../../http/account/account-layout.js';
import { Outcome, Pager, Question, SearchForm } from '../../../http/account/page-parts.js';
import { Form } from '../../../http/pages/forms.js';
import { useVisit } from '../../../http/pages/visit.js';
import type { Page } from '../../../platform/database/paging.js';
import { phrase } from '../../../platform/i18n/translator.js';
import { groupMembersRoute } from '../routes.js';
import { nameAndUsername } from '../rules.js';
import { AdminRoleWarning, DurationSelect, endInWords, ItemRow, RowLink, secondsLeft } from './parts.js';

const OUTCOMES = {
  extended: phrase('The membership has been extended.'),
  taken_out: phrase('They have been removed from the group.'),
};

interface OwnerProps {
  owner: Person;
  group: Group;
}

export function GroupMembersPage({
  owner,
  group,
  page,
  q,
}: OwnerProps & { page: Page<Person>; q?: string }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const route = groupMembersRoute(group.id);
  // A lapsed membership may be listed for a few seconds more.
  const members = page.items.filter((person) => membershipIn(person, group.id));
  const nobody =
    page.next_cursor === null ? t('No member matches.') : t('None so far. The search goes on at the next page.');
  return (
    <AccountLayout tab="/account" person={owner}>
      <Outcome of={OUTCOMES} />
      <Section
        title={t('Members of {group}', { group: group.name })}
        lead={t('As an owner, you can extend a membership or end it.')}
      >
        <SearchForm route={route} q={q} label={t('Name or address')} />
        {members.length === 0 ? (
          <p class="notice">{nobody}</p>
        ) : (
          <ul class="rows">
            {members.map((person) => (
              <ItemRow person title={nameAndUsername(person)} badge={<Standing person={person} group={group} />}>
                <RowLink route={groupMembersRoute(group.id, person.id)} label={t('Manage')} subject={person.username} />
              </ItemRow>
            ))}
          </ul>
        )}
        <Pager route={route} next={page.next_cursor} q={q} />
      </Section>
    </AccountLayout>
  );
}

function Standing({ person, group }: { person: Person; group: Group }): JSX.Element {
  const visit = useVisit();
  return (
    <>
      <span class="badge quiet">{endInWords(visit, membershipIn(person, group.id)?.expires_at)}</span>
      {!person.enabled && <span class="badge bad">{visit.t('Disabled')}</span>}
    </>
  );
}

interface MemberProps extends OwnerProps {
  person: Person;
  source: string | undefined;
  error: string | undefined;
}

export function GroupMemberPage({ owner, group, person, source, error }: MemberProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const route = groupMembersRoute(group.id, person.id);
  const mayExtend = membershipIn(person, group.id)?.expires_at !== null && person.id !== owner.id;
  return (
    <AccountLayout tab="/account" person={owner} error={error}>
      <Outcome of={OUTCOMES} />
      <Section title={nameAndUsername(person)} lead={t('Member of {group}', { group: group.name })}>
        <p class="badges">
          <Standing person={person} group={group} />
        </p>
        {mayExtend && (
          <Form action={route}>
            <AdminRoleWarning group={group} />
            <DurationSelect
              limit={group.max_membership_lifetime}
              left={secondsLeft(visit, person, group)}
              hint={t('It counts from now.')}
            />
            <button class="primary">{t('Extend')}</button>
          </Form>
        )}
        <a href={visit.url(groupMembersRoute(group.id))}>{t('All members')}</a>
      </Section>
      <Section
        title={t('Remove from the group')}
        lead={
          source === undefined
            ? t('What the group gives them ends at once.')
            : t('This membership comes from {source}, and can be ended only there.', { source })
        }
      >
        {source === undefined && (
          <ActionButton action={`${route}/remove`} label={t('Remove')} subject={person.username} danger />
        )}
      </Section>
    </AccountLayout>
  );
}

export function RemoveFromGroupPage({ owner, group, person }: OwnerProps & { person: Person }): JSX.Element {
  const { t } = useVisit();
  const route = groupMembersRoute(group.id, person.id);
  return (
    <AccountLayout tab="/account" person={owner}>
      <Question
        title={t('Remove {person} from {group}?', { person: nameAndUsername(person), group: group.name })}
        lead={t('What the group gives them ends at once.')}
        action={`${route}/remove`}
        label={t('Remove from the group')}
        back={route}
      />
    </AccountLayout>
  );
}
