import { toRfc3339 } from '../../platform/clock.js';
import { exportFormats, type CsvColumns } from '../../platform/export-formats.js';
import type { AuditEvent } from './audit-event.entity.js';

/** Those whom an event can name: who did it, and whom it is about. */
export const PARTIES = [
  'actor_user',
  'actor_client',
  'actor_connection',
  'user',
  'client',
  'connection',
  'organization',
] as const;
export type Party = (typeof PARTIES)[number];

export interface NamedEvent extends AuditEvent {
  /** As they were at the time. */
  names: Partial<Record<Party, string>>;
}

/** An event as the admin API and exports show it. */
export type PublicEvent = Omit<NamedEvent, 'occurred_at' | 'actor_id' | 'actor_client_id'> & { occurred_at: string };

export function toPublicEvent({ actor_id, actor_client_id, ...event }: NamedEvent): PublicEvent {
  return { ...event, occurred_at: toRfc3339(event.occurred_at) };
}

const COLUMNS: CsvColumns<PublicEvent> = {
  id: (event) => event.id,
  occurred_at: (event) => event.occurred_at,
  type: (event) => event.type,
  actor_user_id: (event) => event.actor.user_id,
  actor_client_id: (event) => event.actor.client_id,
  actor_connection_id: (event) => event.actor.connection_id,
  user_id: (event) => event.user_id,
  client_id: (event) => event.client_id,
  address: (event) => event.address,
  request_id: (event) => event.request_id,
  data: (event) => JSON.stringify(event.data),
  // New columns go last: programs read these files by position.
  ...Object.fromEntries(PARTIES.map((party) => [`${party}_name`, (event: PublicEvent) => event.names[party]])),
  organization_id: (event) => event.organization_id,
  actor_organization_id: (event) => event.actor.organization_id,
  actor_setup_link_id: (event) => event.actor.setup_link_id,
};

export const EXPORT_FORMATS = exportFormats(COLUMNS);
