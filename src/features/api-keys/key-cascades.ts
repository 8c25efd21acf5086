import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiCreated, ApiDeleted, ApiUpdated } from '../../domain/apis/api-events.js';
import { AllRevoked } from '../../domain/recovery/recovery-events.js';
import { UserDeleted, UserRevoked, UserUpdated } from '../../domain/users/user-events.js';
import { Events } from '../../platform/events/events.js';
import { ApiKeys } from './api-keys.js';

/** Everything elsewhere that ends keys. Each handler runs in the commit of its cause. */
@Injectable()
export class KeyCascades implements OnModuleInit {
  constructor(
    private readonly events: Events,
    private readonly keys: ApiKeys,
  ) {}

  onModuleInit(): void {
    const { events, keys } = this;
    events.on(UserRevoked, ({ user_id, reason }) => keys.revoke({ user_id }, reason));
    events.on(UserDeleted, ({ user_id }) => keys.forget(user_id));
    events.on(UserUpdated, async ({ user_id, before, after }) => {
      if (after.external && !before.external) await keys.revoke({ user_id }, 'user_is_external');
    });
    events.on(AllRevoked, () => keys.revoke({}, 'all_revoked'));
    events.on(ApiDeleted, ({ before }) => keys.revoke({ api_id: before.id }, 'api_deleted'));
    // A node whose catalog had yet to lapse may have made one just after the deletion.
    events.on(ApiCreated, ({ after }) => keys.revoke({ api_id: after.id }, 'api_deleted'));
    events.on(ApiUpdated, async ({ before, after }) => {
      if (before.allow_api_keys && !after.allow_api_keys) await keys.interrupt({ api_id: after.id });
    });
  }
}
