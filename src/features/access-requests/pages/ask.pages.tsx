import type { JSX } from 'preact';
import { Group } from '../../../domain/users/group.entity.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { AccountLayout, Section } from '../../../http/account/account-layout.js';
import { Pager, SearchForm } from '../../../http/account/page-parts.js';
import { Form, TextArea } from '../../../http/pages/forms.js';
import { useVisit } from '../../../http/pages/visit.js';
import type { Page } from '../../../platform/database/paging.js';
import { GroupRequest } from '../requests/group-request.entity.js';
import { MAX_REMARK_LENGTH } from '../requests/request-input.js';
import { askRoute, GROUPS_ROUTE, requestRoute } from '../routes.js';
import { isOpenTo } from '../rules.js';
import { AdminRoleWarning, DurationSelect, endInWords, ItemRow, RowLink, secondsLeft, StatusBadge } from './parts.js';

export function AskForm({ person, group }: { person: Person; group: Group }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  return (
    <Form action={askRoute(group.id)}>
      <AdminRoleWarning group={group} />
      <TextArea name="reason" label={t('Why do you need it?')} maxLength={MAX_REMARK_LENGTH} />
      <DurationSelect
        limit={group.max_membership_lifetime}
        left={secondsLeft(visit, person, group)}
        hint={t('It counts from the approval, and then ends by itself.')}
      />
      <button class="primary">{t('Send request')}</button>
    </Form>
  );
}

export function AskPage({ person, group, error }: { person: Person; group: Group; error?: string }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const held = membershipIn(person, group.id);
  const title = held ? t('More time in {group}', { group: group.name }) : t('Request {group}', { group: group.name });
  return (
    <AccountLayout tab="/account" person={person} error={error}>
      <Section title={title} lead={group.description ?? undefined}>
        {held && (
          <p class="badges">
            <span class="badge quiet">{endInWords(visit, held.expires_at)}</span>
          </p>
        )}
        {held?.expires_at === null ? (
          <p>{t('You are in this group already, with no end.')}</p>
        ) : (
          <AskForm person={person} group={group} />
        )}
      </Section>
    </AccountLayout>
  );
}

interface GroupRowsProps {
  person: Person;
  groups: Group[];
  pending: GroupRequest[];
}

/** Each with what the person can do about it. */
export function GroupRows({ person, groups, pending }: GroupRowsProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const row = (group: Group): JSX.Element => {
    const held = membershipIn(person, group.id);
    const request = pending.find(({ group_id }) => group_id === group.id);
    const badges = (
      <>
        {held && (
          <span class="badge">{held.expires_at === null ? t('Member') : endInWords(visit, held.expires_at)}</span>
        )}
        {request && <StatusBadge status="pending" />}
      </>
    );
    const mayAsk = !request && held?.expires_at !== null && isOpenTo(person, group);
    return (
      <ItemRow
        title={group.name}
        text={group.requestable ? group.description : null}
        badge={held || request ? badges : undefined}
      >
        {request && <RowLink route={requestRoute(request.id)} label={t('See the request')} subject={group.name} />}
        {mayAsk && (
          <RowLink
            route={askRoute(group.id)}
            label={held ? t('Ask for more time') : t('Request')}
            subject={group.name}
          />
        )}
      </ItemRow>
    );
  };
  return <ul class="rows">{groups.map(row)}</ul>;
}

export function RequestableGroupsPage({
  person,
  page,
  pending,
  q,
}: Omit<GroupRowsProps, 'groups'> & { page: Page<Group>; q?: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account" person={person}>
      <Section title={t('Request access')} lead={t('Ask to be in a group for a while. Its owners decide.')}>
        <SearchForm route={GROUPS_ROUTE} q={q} label={t('Name of a group')} />
        {page.items.length > 0 ? (
          <GroupRows person={person} groups={page.items} pending={pending} />
        ) : (
          <p class="notice">{t('No group matches.')}</p>
        )}
        <Pager route={GROUPS_ROUTE} next={page.next_cursor} q={q} />
      </Section>
    </AccountLayout>
  );
}
