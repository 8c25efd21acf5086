import type { ComponentChildren, JSX } from 'preact';
import { Group } from '../../../domain/users/group.entity.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { Select } from '../../../http/pages/forms.js';
import { Avatar } from '../../../http/pages/layout.js';
import { ago, duration, relative } from '../../../http/pages/times.js';
import { useVisit, Visit } from '../../../http/pages/visit.js';
import { DAY, HOUR, toSeconds } from '../../../platform/clock.js';
import { phrase } from '../../../platform/i18n/translator.js';
import type { RequestStatus } from '../requests/group-request.entity.js';
import type { DetailedRequest } from '../requests/request-details.js';
import { requestRoute } from '../routes.js';
import { adminRolesOf, nameAndUsername } from '../rules.js';

const USUAL_DURATIONS = [HOUR, 2 * HOUR, 4 * HOUR, 8 * HOUR, DAY, 7 * DAY, 30 * DAY, 90 * DAY, 365 * DAY].map(
  toSeconds,
);

const WORTH_ADDING = 1.25;

const STATUSES: Record<RequestStatus, [label: string, look: string]> = {
  pending: [phrase('Waiting'), 'badge quiet'],
  approved: [phrase('Approved'), 'badge'],
  denied: [phrase('Denied'), 'badge bad'],
  cancelled: [phrase('Cancelled'), 'badge quiet'],
  expired: [phrase('Expired'), 'badge quiet'],
};

export function StatusBadge({ status }: { status: RequestStatus }): JSX.Element {
  const [label, look] = STATUSES[status];
  return <span class={look}>{useVisit().t(label)}</span>;
}

export function endInWords(visit: Visit, end: number | null | undefined): string {
  return typeof end === 'number' ? visit.t('Ends {when}', { when: relative(visit, end) }) : visit.t('No end');
}

interface DurationProps {
  /** In seconds. It is the last of the choices. */
  limit: number | null;
  /** The seconds that the membership has left. A choice that would add next to nothing is not offered. */
  left?: number;
  selected?: number;
  hint: string;
}

export function DurationSelect({ limit, left = 0, selected, hint }: DurationProps): JSX.Element {
  const visit = useVisit();
  const all = limit === null ? USUAL_DURATIONS : [...USUAL_DURATIONS.filter((one) => one < limit), limit];
  const longer = all.filter((seconds) => seconds > left * WORTH_ADDING || seconds === all.at(-1));
  return (
    <Select
      name="duration"
      label={visit.t('For how long')}
      options={longer.map((seconds) => [String(seconds), duration(visit, seconds)])}
      selected={String(selected ?? longer[0])}
      hint={hint}
    />
  );
}

export function secondsLeft({ site }: Visit, person: Person, group: Group): number {
  return toSeconds((membershipIn(person, group.id)?.expires_at ?? 0) - site.clock.now());
}

export function AdminRoleWarning({ group }: { group: Group }): JSX.Element | null {
  const roles = adminRolesOf(group).join(', ');
  const { t } = useVisit();
  return roles === '' ? null : (
    <p class="notice">{t('This group gives power over this sign-in service itself: {roles}.', { roles })}</p>
  );
}

interface RowProps {
  title: string;
  text?: string | null;
  person?: boolean;
  badge?: JSX.Element;
  children?: ComponentChildren;
}

export function ItemRow({ title, text, person, badge, children }: RowProps): JSX.Element {
  return (
    <li>
      <Avatar name={title} person={person} />
      <div class="grow">
        <h3>{title}</h3>
        {text && <p class="soft small">{text}</p>}
        {badge && <p class="badges">{badge}</p>}
      </div>
      {children}
    </li>
  );
}

/** `subject` tells a screen reader which row's link it is. */
export function RowLink({ route, label, subject }: { route: string; label: string; subject: string }): JSX.Element {
  return (
    <a class="button compact" href={useVisit().flowUrl(route)} aria-label={`${label}: ${subject}`}>
      {label}
    </a>
  );
}

export function WaitingRows({ waiting }: { waiting: DetailedRequest[] }): JSX.Element {
  const visit = useVisit();
  return (
    <ul class="rows">
      {waiting.map(({ request, person, group }) => (
        <ItemRow
          person
          title={nameAndUsername(person)}
          text={[group.name, duration(visit, request.duration), ago(visit, request.created_at)].join(' · ')}
        >
          <RowLink
            route={requestRoute(request.id)}
            label={visit.t('Review')}
            subject={`${person.username}, ${group.name}`}
          />
        </ItemRow>
      ))}
    </ul>
  );
}
