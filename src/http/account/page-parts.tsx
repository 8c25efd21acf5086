import type { ComponentChildren, JSX } from 'preact';
import { Form } from '../pages/forms.js';
import { LABEL } from '../pages/unsent-notice.js';
import { useVisit, Visit } from '../pages/visit.js';
import { Section } from './account-layout.js';

/** Says what has been done. The URL's `done` names one of these phrases, and never carries text of its own. */
export function Outcome({ of }: { of: Record<string, string> }): JSX.Element | null {
  const visit = useVisit();
  const outcome = Object.entries(of).find(([name]) => name === visit.field('done'))?.[1];
  return outcome ? (
    <p class="notice good" role="status">
      {visit.t(outcome)}
    </p>
  ) : null;
}

/** A value to be pasted elsewhere, inside a `<dl class="copyable">`. Its button needs the script `copy.js`. */
export function Copyable({ label, value }: { label: string; value: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <div>
      <dt class="soft small">{label}</dt>
      <dd>
        <code>{value}</code>
        <button type="button" class="compact" data-copy={value} data-copied={t('Copied')} aria-live="polite" hidden>
          {t('Copy')}
        </button>
      </dd>
    </div>
  );
}

/** The field that a form has once its `Question` is answered. */
export const CONFIRMED = 'confirmed';

interface QuestionProps {
  title: string;
  lead: string;
  /** The route that asked. It gets `fields` again, with `CONFIRMED`. */
  action: string;
  fields?: Record<string, string>;
  label: string;
  /** The route to go back to. */
  back: string;
  children?: ComponentChildren;
}

/** Comes before what is hard to undo. */
export function Question({ title, lead, action, fields, label, back, children }: QuestionProps): JSX.Element {
  const visit = useVisit();
  return (
    <Section title={title}>
      <p>{lead}</p>
      {children}
      <Form action={action} fields={{ ...fields, [CONFIRMED]: 'yes', [LABEL]: label }}>
        <div class="actions">
          <button class="danger">{label}</button>
          <a class="button" href={visit.url(back)}>
            {visit.t('Cancel')}
          </a>
        </div>
      </Form>
    </Section>
  );
}

const MAX_SEARCH_LENGTH = 200;

/** What was typed in a `SearchForm`. */
export function searchIn(visit: Visit): string | undefined {
  return visit.field('q').trim().slice(0, MAX_SEARCH_LENGTH).toWellFormed() || undefined;
}

export function SearchForm({ route, q, label }: { route: string; q: string | undefined; label: string }): JSX.Element {
  const visit = useVisit();
  return (
    <form class="search" role="search" method="get" action={visit.url(route)}>
      <input type="search" name="q" value={q} maxLength={MAX_SEARCH_LENGTH} aria-label={label} placeholder={label} />
      <button>{visit.t('Search')}</button>
    </form>
  );
}

/** Leads on from a page of a list, and back to its start. */
export function Pager({ route, next, q }: { route: string; next: string | null; q?: string }): JSX.Element | null {
  const visit = useVisit();
  const { t } = visit;
  const isLater = visit.field('cursor') !== '';
  return isLater || next !== null ? (
    <nav class="actions divided" aria-label={t('Pages')}>
      {isLater && (
        <a class="button compact" href={visit.url(route, { q })}>
          {t('First page')}
        </a>
      )}
      {next !== null && (
        <a class="button compact" rel="next" href={visit.url(route, { q, cursor: next })}>
          {t('Next page')}
        </a>
      )}
    </nav>
  ) : null;
}
