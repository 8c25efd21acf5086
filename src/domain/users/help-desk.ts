import { OAuthError } from '../../platform/oauth-error.js';
import { requestContext } from '../../platform/request-context.js';
import { holdsAdminRole } from '../apis/built-in.js';
import type { Person } from './person.js';

/** Holds the rest of this request to the help desk's limits. */
export function actAsHelpDesk(): void {
  requestContext.getStore()!.asHelpDesk = true;
}

export function actsAsHelpDesk(): boolean {
  return requestContext.getStore()?.asHelpDesk === true;
}

/** Whoever can reset a person can become them, so the help desk never reaches someone with power over this server. */
export function isWithinHelpDeskReach(person: Person): boolean {
  return !holdsAdminRole(person);
}

export function beyondHelpDesk(description: string): OAuthError {
  return new OAuthError('insufficient_scope', description, { reason: 'beyond_help_desk' });
}
