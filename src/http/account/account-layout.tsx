import type { ComponentChildren, JSX } from 'preact';
import { fullName, type Person } from '../../domain/users/person.js';
import { phrase } from '../../platform/i18n/translator.js';
import { Form } from '../pages/forms.js';
import { Avatar, Document, Problem } from '../pages/layout.js';
import { LABEL, UnsentNotice } from '../pages/unsent-notice.js';
import { useVisit, type Visit } from '../pages/visit.js';

const TABS = {
  '/account': phrase('Apps'),
  '/account/profile': phrase('Profile'),
  '/account/password': phrase('Password'),
  '/account/security': phrase('Security'),
  '/account/sessions': phrase('Sessions'),
};

/** The URL names one of these, and never carries text of its own for the page to show. */
const OUTCOMES = {
  withdrawn: phrase('The app’s access has ended.'),
  saved: phrase('Your profile has been saved.'),
  mailed: phrase('We have sent a link to that address. It takes effect when you confirm it there.'),
  password: phrase('Your password has been changed.'),
  added: phrase('The factor has been added.'),
  removed: phrase('The factor has been removed.'),
  left: phrase('You have left the organization.'),
  ended: phrase('That session has been signed out.'),
};

export type Tab = keyof typeof TABS;

export function doneUrl(visit: Visit, tab: Tab, outcome: keyof typeof OUTCOMES): string {
  return visit.url(tab, { done: outcome });
}

interface AccountProps {
  tab: Tab;
  person: Person;
  error?: string;
  script?: Parameters<typeof Document>[0]['script'];
  children: ComponentChildren;
}

export function AccountLayout({ tab, person, error, script, children }: AccountProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const outcome = Object.entries(OUTCOMES).find(([name]) => name === visit.field('done'))?.[1];
  const signOut = <ActionButton action="/logout/confirm" label={t('Sign out')} />;
  return (
    <Document title={t(TABS[tab])} wide corner={signOut} script={script}>
      <div class="titled">
        <Avatar name={fullName(person) ?? person.username} person />
        <div>
          <h1>{fullName(person) ?? t('Your account')}</h1>
          <p class="soft">{person.username}</p>
        </div>
      </div>
      <nav class="tabs" aria-label={t('Your account')}>
        {Object.entries(TABS).map(([route, label]) => (
          <a href={visit.url(route)} aria-current={route === tab ? 'page' : undefined}>
            {t(label)}
          </a>
        ))}
      </nav>
      {outcome && (
        <p class="notice good" role="status">
          {t(outcome)}
        </p>
      )}
      <Problem text={error} />
      <UnsentNotice />
      {children}
    </Document>
  );
}

export function Section({
  title,
  lead,
  children,
}: {
  title: string;
  lead?: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <section class="card">
      <div class="heading">
        <h2>{title}</h2>
        {lead && <p class="soft small">{lead}</p>}
      </div>
      {children}
    </section>
  );
}

interface ActionProps {
  action: string;
  label: string;
  /** Tells a screen reader which row's button this is. */
  subject?: string;
  fields?: Record<string, string>;
  danger?: boolean;
}

export function ActionButton({ action, label, subject, fields, danger }: ActionProps): JSX.Element {
  const fullLabel = subject && `${label}: ${subject}`;
  return (
    <Form action={action} fields={{ ...fields, [LABEL]: fullLabel ?? label }}>
      <button class={danger ? 'compact danger' : 'compact'} aria-label={fullLabel}>
        {label}
      </button>
    </Form>
  );
}
