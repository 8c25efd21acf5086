import type { OfUser } from '../../domain/users/user-events.js';
import { defineEvent } from '../../platform/events/events.js';
import type { AccessRequestEvent, TypedEvents } from '../../plugins/plugin-events.js';
import { GroupRequest } from './requests/group-request.entity.js';

interface OfRequest extends OfUser {
  access_request_id: string;
  group_id: string;
}

export const AccessRequested = defineEvent<OfRequest & { reason: string; duration: number }>('access_request.created');
export const AccessRequestApproved = defineEvent<
  OfRequest & { comment: string | null; duration: number; expires_at: string | null }
>('access_request.approved');
export const AccessRequestDenied = defineEvent<OfRequest & { comment: string | null }>('access_request.denied');
export const AccessRequestCancelled = defineEvent<OfRequest>('access_request.cancelled');
export const AccessRequestExpired = defineEvent<OfRequest>('access_request.expired');

/** It has a `group_id` or an `organization_id`. */
export const MembershipEnding = defineEvent<
  OfUser & { group_id?: string; organization_id?: string; expires_at: string }
>('membership.ending');

export const TYPED_EVENTS: TypedEvents<AccessRequestEvent> = {
  'access_request.created': AccessRequested,
  'access_request.approved': AccessRequestApproved,
  'access_request.denied': AccessRequestDenied,
  'access_request.cancelled': AccessRequestCancelled,
  'access_request.expired': AccessRequestExpired,
  'membership.ending': MembershipEnding,
};

export function aboutRequest({ id, user_id, group_id }: GroupRequest): OfRequest {
  return { access_request_id: id, user_id, group_id };
}
