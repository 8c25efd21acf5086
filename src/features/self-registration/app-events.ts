import { defineEvent } from '../../platform/events/events.js';

interface OfApp {
  client_id: string;
  client_name: string;
}

// Registering and lapsing have no event: strangers could fill the audit log and every webhook's queue with them.
export const AppFirstAuthorized = defineEvent<OfApp & { redirect_uris: string[] }>('self_registered_client.authorized');
export const AppBlocked = defineEvent<OfApp>('self_registered_client.blocked');
export const AppUnblocked = defineEvent<OfApp>('self_registered_client.unblocked');
export const AppDeleted = defineEvent<OfApp>('self_registered_client.deleted');
