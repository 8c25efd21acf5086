import type { SyncRequest } from '../../../domain/connections/sync-ending.js';
import { defineEvent } from '../../../platform/events/events.js';
import type { ComparisonResult } from '../comparison/comparison-result.js';
import type { TargetSettings } from './scim-target.entity.js';

interface OfTarget {
  scim_target_id: string;
}

export const ScimTargetCreated = defineEvent<OfTarget & { after: TargetSettings }>('scim_target.created');
export const ScimTargetUpdated = defineEvent<
  OfTarget & { before: TargetSettings; after: TargetSettings; token_changed: boolean }
>('scim_target.updated');
export const ScimTargetDeleted = defineEvent<OfTarget & { before: TargetSettings }>('scim_target.deleted');

type Summary = OfTarget & Pick<ComparisonResult, 'reason' | 'message' | 'counts'>;

export const TargetSyncRequested = defineEvent<OfTarget & SyncRequest>('scim_target.sync_requested');
export const TARGET_SYNC_ENDED = {
  done: defineEvent<Summary>('scim_target.synced'),
  stopped: defineEvent<Summary>('scim_target.sync_stopped'),
  failed: defineEvent<Summary>('scim_target.sync_failed'),
};
