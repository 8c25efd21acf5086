import { fullName, hasVouchedEmail, type Person } from '../../../domain/users/person.js';
import { isObject } from '../../../platform/input/fields.js';
import type { TargetSettings } from '../targets/scim-target.entity.js';
import { isSameName, remoteValues, type RemoteOperation, type RemoteResource } from './scim-endpoint.js';
import { SCIM_PRESETS, type ScimPreset } from './scim-presets.js';

/** What a target is told of a person. */
export interface AccountProfile {
  externalId: string;
  userName: string;
  displayName: string;
  name?: { givenName?: string; familyName?: string };
  /** Only ever a vouched one. */
  address?: string;
}

/** Gives the reason in words where the person cannot be sent. */
export function accountProfileOf(
  person: Person,
  { preset: presetName, user_name }: TargetSettings,
): AccountProfile | string {
  const { title, requires, handleFrom } = SCIM_PRESETS[presetName];
  const address = hasVouchedEmail(person) ? person.email! : undefined;
  // An external person has chosen their own username, which may be what someone else is called over there.
  const goesByAddress = user_name === 'email' || person.external || person.username_key === person.email_key;
  const login = goesByAddress ? address : person.username;
  if (login === undefined || (address === undefined && requires.includes('email')))
    return `${title} needs their mail address, and they have none that is verified or that an admin or a source gave.`;
  const [givenName, familyName] = [person.given_name ?? undefined, person.family_name ?? undefined];
  const hasNames = givenName !== undefined && familyName !== undefined;
  if (!hasNames && requires.includes('names'))
    return `${title} needs a given name and a family name, and they lack one.`;
  return {
    externalId: person.id,
    userName: handleFrom?.(login, person.id) ?? login,
    displayName: fullName(person) ?? login,
    // GitHub takes both parts or neither.
    name: hasNames ? { givenName, familyName } : undefined,
    address,
  };
}

export function newAccountFrom({ address, ...profile }: AccountProfile): object {
  return { ...profile, emails: address && emailsOf(address), active: true };
}

/** RFC 7643 leaves the meaning of a missing `active` open, so only a plain no counts. */
export function isActiveAccount({ active }: Record<string, unknown>): boolean {
  return active !== false && active !== 'false' && active !== 'False';
}

export function activation(active: boolean, { activeWithoutPath }: ScimPreset): RemoteOperation {
  return activeWithoutPath ? { op: 'replace', value: { active } } : { op: 'replace', path: 'active', value: active };
}

/** What would bring an account up to date. No path has a filter, which GitHub ignores. What we have no value for stays. */
export function accountChanges(remote: RemoteResource, profile: AccountProfile, preset: ScimPreset): RemoteOperation[] {
  const { externalId, userName, displayName, name, address } = profile;
  const theirs = isObject(remote.name) ? remote.name : {};
  const differences: [path: string, value: unknown, differs: boolean][] = [
    ['userName', userName, !preset.handleFrom && !isSameName(remote.userName, userName)],
    ['externalId', externalId, preset.keepsExternalId && remote.externalId !== externalId],
    ['displayName', displayName, !preset.handleFrom && remote.displayName !== displayName],
    ['name.givenName', name?.givenName, theirs.givenName !== name?.givenName],
    ['name.familyName', name?.familyName, theirs.familyName !== name?.familyName],
    ['emails', address && emailsOf(address), !hasRemoteAddress(remote, address)],
  ];
  return [
    ...(isActiveAccount(remote) ? [] : [activation(true, preset)]),
    ...differences.flatMap(([path, value, differs]): RemoteOperation[] =>
      differs && value !== undefined ? [{ op: 'replace', path, value }] : [],
    ),
  ];
}

/**
 * Whether an account that is linked to no one is this person's. A username proves nothing: someone else may have it
 * over there. Nor does an address among `emails`, which the account's holder may have typed in.
 */
export function isAccountOf(remote: RemoteResource, profile: AccountProfile, preset: ScimPreset): boolean {
  if (remote.externalId === profile.externalId || isSameName(remote.userName, profile.address)) return true;
  const isNamedAlike = preset.addressFilter !== undefined || isSameName(remote.userName, profile.userName);
  return isNamedAlike && hasRemoteAddress(remote, profile.address);
}

function hasRemoteAddress({ emails }: RemoteResource, address: string | undefined): boolean {
  return remoteValues(emails).some((value) => isSameName(value, address));
}

function emailsOf(value: string): object[] {
  return [{ value, type: 'work', primary: true }];
}
