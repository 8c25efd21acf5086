import { View } from '../../../http/admin/view.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { OutputField, time, words, text } from '../../../platform/input/fields.js';
import type { DetailedKey } from '../api-keys.js';
import { MAX_KEY_NAME_LENGTH } from '../key-rules.js';

@View('ApiKey', { nullable: ['last_used_at'] })
export class ApiKeyView {
  @OutputField(text(64), 'The jti that services see.') id!: string;
  @OutputField(text(MAX_KEY_NAME_LENGTH)) name!: string;
  @OutputField(text(64)) api_id!: string;
  @OutputField(text(200)) api_name!: string;
  @OutputField(text(2000), 'The API’s identifier.') resource!: string;
  @OutputField(words, 'As chosen. It can use those that its owner’s roles permit at the time.') scope!: string;
  @OutputField(time) created_at!: string;
  @OutputField(time) expires_at!: string;
  @OutputField(time) last_used_at!: string | null;
}

export function toKeyView({ key, api, last_used_at }: DetailedKey): ApiKeyView {
  return {
    id: key.id,
    name: key.name,
    api_id: api.id,
    api_name: api.name,
    resource: api.identifier,
    scope: key.scopes.join(' '),
    created_at: toRfc3339(key.created_at),
    expires_at: toRfc3339(key.expires_at),
    last_used_at: toRfc3339(last_used_at),
  };
}
