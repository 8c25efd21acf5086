import type { JSX } from 'preact';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import type { User } from '../../../domain/users/user.entity.js';
import { AccountLayout, Section } from '../../../http/account/account-layout.js';
import { Pager } from '../../../http/account/page-parts.js';
import { Form, TextArea } from '../../../http/pages/forms.js';
import { ago, duration, relative } from '../../../http/pages/times.js';
import { useVisit } from '../../../http/pages/visit.js';
import type { Page } from '../../../platform/database/paging.js';
import type { DetailedRequest } from '../requests/request-details.js';
import { MAX_REMARK_LENGTH } from '../requests/request-input.js';
import { requestRoute, WAITING_ROUTE } from '../routes.js';
import { nameAndUsername } from '../rules.js';
import { AdminRoleWarning, DurationSelect, endInWords, StatusBadge, WaitingRows } from './parts.js';

interface RequestProps extends DetailedRequest {
  viewer: Person;
  /** Who has decided it, if that was a person. */
  decider: User | undefined;
  hasOwner: boolean;
  /** The app that had refused the person. */
  app: { name: string; url: string } | undefined;
  error: string | undefined;
}

/** For the person who has asked, and for the group's owners. */
export function RequestPage(props: RequestProps): JSX.Element {
  const { viewer, request, person, group, error } = props;
  const visit = useVisit();
  const { t } = visit;
  const isOwn = viewer.id === person.id;
  const values = { group: group.name };
  return (
    <AccountLayout tab="/account" person={viewer} error={error}>
      <Section
        title={isOwn ? t('Your request for {group}', values) : t('Request for {group}', values)}
        lead={group.description ?? undefined}
      >
        <p class="badges">
          <StatusBadge status={request.status} />
        </p>
        <Facts {...props} />
        {isOwn ? <OwnActions {...props} /> : request.status === 'pending' && <DecisionForm {...props} />}
        {!isOwn && <a href={visit.url(WAITING_ROUTE)}>{t('Requests for you to decide')}</a>}
      </Section>
    </AccountLayout>
  );
}

function Facts({ viewer, request, person, group, decider }: RequestProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const { status, approved_duration } = request;
  const held = membershipIn(person, group.id);
  const facts: [string, string | false | null | undefined][] = [
    [t('Who'), viewer.id !== person.id && nameAndUsername(person)],
    [t('Reason'), request.reason],
    [t('For how long'), duration(visit, approved_duration ?? request.duration)],
    [t('Roles that it gives'), group.roles.join(', ')],
    [t('Asked'), ago(visit, request.created_at)],
    [t('Present membership'), held ? endInWords(visit, held.expires_at) : status === 'approved' && t('It has ended')],
    [t('Expires if undecided'), status === 'pending' && relative(visit, request.expires_at)],
    [t('Decided by'), status !== 'cancelled' && decider && nameAndUsername(decider)],
    [t('Comment'), request.comment],
  ];
  return (
    <dl class="facts">
      {facts.map(([label, value]) =>
        value ? (
          <div>
            <dt class="soft">{label}</dt>
            <dd>{value}</dd>
          </div>
        ) : null,
      )}
    </dl>
  );
}

function OwnActions({ request, hasOwner, app }: RequestProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const isPending = request.status === 'pending';
  return (
    <>
      {isPending && (
        <p class="notice" role="status">
          {hasOwner
            ? t('It waits for an owner of the group. The answer will show here.')
            : t('It waits for an administrator. The answer will show here.')}
        </p>
      )}
      <div class="actions">
        {app && (
          <a class={isPending ? 'button' : 'button primary'} href={app.url}>
            {t('Try {app} again', { app: app.name })}
          </a>
        )}
        {isPending && (
          <Form action={`${requestRoute(request.id)}/cancel`}>
            <button class="danger">{t('Cancel request')}</button>
          </Form>
        )}
      </div>
    </>
  );
}

function DecisionForm({ request, group }: RequestProps): JSX.Element {
  const { t } = useVisit();
  const limit = Math.min(request.duration, group.max_membership_lifetime ?? Infinity);
  return (
    <Form action={requestRoute(request.id)}>
      <AdminRoleWarning group={group} />
      <DurationSelect
        limit={limit}
        selected={limit}
        hint={t('It counts from the approval, and then ends by itself.')}
      />
      <TextArea
        name="comment"
        label={t('Comment')}
        hint={t('Optional. They will read it.')}
        maxLength={MAX_REMARK_LENGTH}
        optional
      />
      <div class="actions">
        <button class="primary" name="decision" value="approve">
          {t('Approve')}
        </button>
        <button class="danger" name="decision" value="deny">
          {t('Deny request')}
        </button>
      </div>
    </Form>
  );
}

export function WaitingPage({ person, page }: { person: Person; page: Page<DetailedRequest> }): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account" person={person}>
      <Section
        title={t('Requests for you to decide')}
        lead={page.items.length === 0 ? t('Nothing waits for you.') : undefined}
      >
        {page.items.length > 0 && <WaitingRows waiting={page.items} />}
        <Pager route={WAITING_ROUTE} next={page.next_cursor} />
      </Section>
    </AccountLayout>
  );
}
