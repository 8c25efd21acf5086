import { sha256 } from '../../../platform/crypto/secrets.js';

export const SCIM_PRESET_NAMES = ['generic', 'aws', 'slack', 'github'] as const;
export type ScimPresetName = (typeof SCIM_PRESET_NAMES)[number];

/** Where a vendor's documentation departs from RFC 7644, or settles what it leaves open. */
export interface ScimPreset {
  title: string;
  /** `cursor` is RFC 9865's. */
  paging: 'index' | 'cursor';
  pageSize: number;
  /** Changes of membership in one PATCH. */
  membersPerPatch: number;
  /** `filter` is `members[value eq "…"]`. `value` lists them in the operation's value. */
  removesMembersBy: 'filter' | 'value';
  /** If not, a group reads as empty, and a person's groups are found by a filter. */
  listsMembers: boolean;
  /** Whether a group can be read without its members. */
  excludesMembers: boolean;
  /** Whether `active` is patched in a value that has no path. */
  activeWithoutPath: boolean;
  /** If not, DELETE only deactivates. */
  deletes: boolean;
  requires: ('email' | 'names')[];
  /** Whether it keeps an account's `externalId`, and can find it by that. */
  keepsExternalId: boolean;
  /** Where an account's identity is its address: the attribute by which to find that. */
  addressFilter?: string;
  /** Where `userName` is a mere handle. It is set once, as is `displayName`, which people choose for themselves there. */
  handleFrom?: (name: string, userId: string) => string;
}

const GENERIC: ScimPreset = {
  title: 'The target',
  paging: 'index',
  pageSize: 100,
  membersPerPatch: 100,
  removesMembersBy: 'filter',
  listsMembers: true,
  excludesMembers: true,
  activeWithoutPath: false,
  deletes: true,
  requires: [],
  keepsExternalId: true,
};

const MAX_SLACK_HANDLE = 21;

/** A name that has to be altered gets a mark of its person, so that two do not become one. */
function slackHandle(name: string, userId: string): string {
  const handle = name
    .toLowerCase()
    .replace(/@.*/, '')
    .replace(/[^a-z0-9._-]/g, '_');
  if (handle === name.toLowerCase() && handle.length <= MAX_SLACK_HANDLE) return handle;
  const mark = sha256(userId)
    .toLowerCase()
    .replace(/[^a-z0-9]/g, '')
    .slice(0, 4);
  return `${handle.slice(0, MAX_SLACK_HANDLE - mark.length - 1)}-${mark}`;
}

export const SCIM_PRESETS: Record<ScimPresetName, ScimPreset> = {
  generic: GENERIC,
  aws: {
    ...GENERIC,
    title: 'AWS',
    paging: 'cursor',
    removesMembersBy: 'value',
    listsMembers: false,
    excludesMembers: false,
    requires: ['names'],
  },
  slack: {
    ...GENERIC,
    title: 'Slack',
    pageSize: 1000,
    excludesMembers: false,
    deletes: false,
    requires: ['email'],
    keepsExternalId: false,
    addressFilter: 'email',
    handleFrom: slackHandle,
  },
  github: { ...GENERIC, title: 'GitHub', removesMembersBy: 'value', activeWithoutPath: true, requires: ['email'] },
};
