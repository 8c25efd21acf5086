import { toRfc3339 } from '../../../platform/clock.js';
import { GroupRequest } from './group-request.entity.js';

export interface RequestFields extends Pick<
  GroupRequest,
  'id' | 'user_id' | 'group_id' | 'reason' | 'duration' | 'status' | 'comment' | 'approved_duration'
> {
  created_at: string;
  expires_at: string;
  decided_at: string | null;
  membership_expires_at: string | null;
}

/** As the admin API and the download of one's own data show it. */
export function requestFields(request: GroupRequest): RequestFields {
  const { id, user_id, group_id, reason, duration, status, comment, approved_duration } = request;
  return {
    ...{ id, user_id, group_id, reason, duration, status, comment, approved_duration },
    created_at: toRfc3339(request.created_at),
    expires_at: toRfc3339(request.expires_at),
    decided_at: toRfc3339(request.decided_at),
    membership_expires_at: toRfc3339(request.membership_expires_at),
  };
}
