export const GROUPS_ROUTE = '/account/groups';
export const WAITING_ROUTE = '/account/requests';

export function askRoute(groupId: string): string {
  return `${GROUPS_ROUTE}/${groupId}/request`;
}

export function requestRoute(id: string): string {
  return `${WAITING_ROUTE}/${id}`;
}

export function groupMembersRoute(groupId: string, userId?: string): string {
  return `${GROUPS_ROUTE}/${groupId}/members${userId === undefined ? '' : `/${encodeURIComponent(userId)}`}`;
}
