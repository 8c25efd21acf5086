import type { OutsideGroup } from '../sourced-groups.js';
import type { LdapConnection } from './directories.js';
import { dnKey } from './entry.js';
import type { DirectoryGroup } from './group-tree.js';

/** A mapping may spell the DN in any valid way. */
export function asOutsideGroups({ group_mappings }: LdapConnection, groups: DirectoryGroup[]): OutsideGroup[] {
  const mapped = group_mappings.map(({ from }) => ({ from, key: dnKey(from) }));
  return groups.map(({ id, dn, name }) => {
    const own = dnKey(dn);
    return { id, name, keys: [id, ...mapped.filter(({ key }) => key === own).map(({ from }) => from)] };
  });
}
