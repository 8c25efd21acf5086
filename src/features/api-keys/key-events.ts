import type { OfUser } from '../../domain/users/user-events.js';
import { defineEvent } from '../../platform/events/events.js';
import { ApiKey } from './api-key.entity.js';

interface OfKey extends OfUser {
  api_key_id: string;
  api_id: string;
  name: string;
}

export const ApiKeyCreated = defineEvent<OfKey & { scope: string; expires_at: string }>('api_key.created');
export const ApiKeyEnding = defineEvent<OfKey & { expires_at: string }>('api_key.ending');
export const ApiKeyRevoked = defineEvent<OfKey & { reason: string }>('api_key.revoked');

export function aboutKey({ id, user_id, api_id, name }: ApiKey): OfKey {
  return { api_key_id: id, user_id, api_id, name };
}
