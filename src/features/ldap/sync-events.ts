import type { SyncRequest } from '../../domain/connections/sync-ending.js';
import { defineEvent } from '../../platform/events/events.js';
import type { SyncResult } from './sync-result.js';

type Summary = { connection_id: string } & Pick<SyncResult, 'reason' | 'message' | 'counts'>;

export const SyncRequested = defineEvent<{ connection_id: string } & SyncRequest>('connection.sync_requested');

export const SYNC_ENDED = {
  done: defineEvent<Summary>('connection.synced'),
  stopped: defineEvent<Summary>('connection.sync_stopped'),
  failed: defineEvent<Summary>('connection.sync_failed'),
};
