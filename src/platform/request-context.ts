import { AsyncLocalStorage } from 'node:async_hooks';

export interface Actor {
  user_id?: string;
  client_id?: string;
  /** A directory, an upstream provider or a SCIM client. */
  connection_id?: string;
  /** The user acts as an admin of this organization, in its portal. */
  organization_id?: string;
  /** A customer's IT, who have no account. */
  setup_link_id?: string;
}

/** Who is asking and from where: what the audit log and the throttles need, without passing it through every call. */
export interface RequestContext {
  requestId: string;
  address: string;
  userAgent: string;
  actor: Actor;
  /** The W3C header as it came. It is checked only when a line is logged. */
  traceparent?: string | string[];
  /** The languages that the person at the browser prefers. Only pages set it. */
  locales?: string[];
  /** The app that a page's sign-in is for. It has not proved itself, so it is no actor. */
  waitingAppId?: string;
  /** Nothing but the help desk's scope has let this request in. */
  asHelpDesk?: boolean;
}

export const requestContext = new AsyncLocalStorage<RequestContext>();

export function actAs(actor: Actor): void {
  const context = requestContext.getStore();
  if (context) context.actor = actor;
}

/** Empty for a command, and for the server's own work. */
export function currentActor(): Actor {
  return requestContext.getStore()?.actor ?? {};
}

/** For work that a request merely sets off. */
export function asNobody<T>(work: () => T): T {
  const context = requestContext.getStore();
  return context ? requestContext.run({ ...context, actor: {} }, work) : work();
}
