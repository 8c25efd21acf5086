import { isActiveAccount } from '../protocol/remote-account.js';
import { remoteValues, ScimEndpoint, type RemoteResource } from '../protocol/scim-endpoint.js';
import { TargetLink } from '../sending/ledger.entity.js';

/** Characters, of one account or name. */
const MAX_KEPT = 4096;

/** What a target has of ours, by its own ids. */
export interface RemotePicture {
  /** All accounts that it listed, ours or not. */
  read: number;
  accounts: Map<string, RemoteResource>;
  groups: Map<string, { name: unknown; members: Set<string> }>;
}

/** Keeps only what is linked, so a target cannot fill our memory with accounts of its own. */
export async function readRemotePicture(
  endpoint: ScimEndpoint,
  accounts: Iterable<TargetLink>,
  groups: Iterable<TargetLink>,
): Promise<RemotePicture> {
  const picture: RemotePicture = { read: 0, accounts: new Map(), groups: new Map() };
  const ours = new Set([...accounts].map(({ remote_id }) => remote_id));
  for await (const { id, userName, externalId, displayName, name, emails, active } of endpoint.walk('Users')) {
    picture.read++;
    if (!ours.has(id)) continue;
    const account = { id, userName, externalId, displayName, name, emails, active };
    // One that is absurdly large counts as differing, and its sender then looks at it alone.
    picture.accounts.set(id, JSON.stringify(account).length > MAX_KEPT ? { id } : account);
  }
  for (const { remote_id } of groups) {
    const group = remote_id === null ? undefined : await endpoint.read('Groups', remote_id);
    if (!group) continue;
    const members = new Set(remoteValues(group.members).filter((id) => ours.has(id)));
    picture.groups.set(group.id, {
      name: typeof group.displayName === 'string' && group.displayName.slice(0, MAX_KEPT),
      members,
    });
  }
  if (endpoint.preset.listsMembers || picture.groups.size === 0) return picture;
  for (const account of [...picture.accounts.values()].filter(isActiveAccount))
    for await (const { id } of endpoint.walk('Groups', ['members.value', account.id]))
      picture.groups.get(id)?.members.add(account.id);
  return picture;
}
