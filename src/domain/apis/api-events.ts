import { defineEvent } from '../../platform/events/events.js';
import type { Api } from './api.entity.js';

export type ApiFacts = Omit<Api, 'generation' | 'self_registered_generation'>;

export const ApiCreated = defineEvent<{ after: ApiFacts }>('api.created');
export const ApiUpdated = defineEvent<{ before: ApiFacts; after: ApiFacts }>('api.updated');
export const ApiDeleted = defineEvent<{ before: ApiFacts }>('api.deleted');
/** Every access token that was issued for it before must end. */
export const ApiRevoked = defineEvent<{ api_id: string; generation: string }>('api.revoked');
