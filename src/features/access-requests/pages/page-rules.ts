import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import type { Person } from '../../../domain/users/person.js';
import { membershipLifetime } from '../../../domain/users/user-input.js';
import { searchIn } from '../../../http/account/page-parts.js';
import { attempt, Mistake, type Explanation } from '../../../http/pages/explain.js';
import { appIdOf, type Flow } from '../../../http/pages/flows.js';
import { duration } from '../../../http/pages/times.js';
import { Visit } from '../../../http/pages/visit.js';
import type { PageRequest } from '../../../platform/database/paging.js';
import { InvalidInput, NotFound } from '../../../platform/errors.js';
import { AccessConflict, DurationTooLong } from '../faults.js';
import { MAX_REMARK_LENGTH, remark } from '../requests/request-input.js';

const PAGE_SIZE = 25;

/** Groups are the company's own affair, for which no customer's provider speaks. */
export function isInsider({ person, session }: SignedInPerson): boolean {
  return !person.external && !session.signed_in_for;
}

export function insider(who: SignedInPerson): Person {
  if (!isInsider(who)) throw new NotFound('page');
  return who.person;
}

export function pageAskedFor(visit: Visit): PageRequest {
  return { limit: PAGE_SIZE, cursor: visit.field('cursor') || undefined, q: searchIn(visit) };
}

export function durationIn(visit: Visit): number {
  const seconds = Number(visit.field('duration'));
  if (membershipLifetime.check(seconds)) throw new Mistake(visit.t('Choose for how long.'));
  return seconds;
}

/** On one line, as the admin API takes it. */
export function remarkIn(visit: Visit, name: string): string | undefined {
  const typed = visit.field(name).replace(/\s+/g, ' ').trim();
  if (typed === '') return undefined;
  if (remark.check(typed))
    throw new Mistake(visit.t('Use plain text of at most {max} characters.', { max: MAX_REMARK_LENGTH }));
  return typed;
}

/** As `attempt`, with this feature's refusals in the page's language. */
export async function attemptChange(
  visit: Visit,
  showAgain: (problem: Explanation) => Promise<string>,
  handle: () => Promise<string>,
): Promise<string> {
  const { t } = visit;
  try {
    return await attempt(visit, showAgain, handle);
  } catch (error) {
    if (error instanceof AccessConflict) return showAgain({ text: t(error.phrase, error.values), status: 409 });
    if (error instanceof DurationTooLong)
      return showAgain({ text: t('Choose at most {limit}.', { limit: duration(visit, error.limit) }), status: 400 });
    if (error instanceof InvalidInput && error.problems[0]?.field === 'groups')
      return showAgain({ text: t('They cannot be given this group. Ask an administrator.'), status: 409 });
    throw error;
  }
}

/** The id of the app whose refusal has led here. */
export function waitingAppOf(flow: Flow): string | undefined {
  return flow.app === undefined ? undefined : appIdOf(flow);
}
