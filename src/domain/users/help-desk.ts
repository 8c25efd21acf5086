import { OAuthError } from '../../platform/oauth-error.js';
import { requestContext } from '../../platform/request-context.js';

/** Holds the rest of this request to the help desk's limits: it never reaches someone who `GroupOwners.isPrivileged`. */
export function actAsHelpDesk(): void {
  requestContext.getStore()!.asHelpDesk = true;
}

export function actsAsHelpDesk(): boolean {
  return requestContext.getStore()?.asHelpDesk === true;
}

export function beyondHelpDesk(description: string): OAuthError {
  return new OAuthError('insufficient_scope', description, { reason: 'beyond_help_desk' });
}
