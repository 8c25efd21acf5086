import type { Giver, Membership } from '../users/group.entity.js';
import type { SourcedMembership } from './identity.entity.js';

/**
 * Who stands by a membership: the admin first, and then each source. With neither on record, it is one unknown giver.
 * @param sourced Those of the same person.
 */
export function giversOf({ group_id, given_by }: Membership, sourced: SourcedMembership[]): Giver[] {
  const sources = sourced.filter((row) => row.group_id === group_id).map(({ connection_id }) => ({ connection_id }));
  return given_by || sources.length === 0 ? [given_by ?? {}, ...sources] : sources;
}
