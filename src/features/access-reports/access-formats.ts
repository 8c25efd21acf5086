import { exportFormats } from '../../platform/export-formats.js';
import { AccessView, GiverView, ReasonView } from './access-view.js';

const GIVEN: Record<GiverView['type'], string> = {
  admin: 'given by',
  approval: 'approved by',
  import: 'imported by',
  source: 'from',
  organization: 'given in the organization by',
  self: 'joined as',
  unknown: 'giver not recorded',
};

export const ACCESS_FORMATS = exportFormats<AccessView>({
  client_id: (row) => row.client_id,
  client_name: (row) => row.client_name,
  user_id: (row) => row.user_id,
  username: (row) => row.username,
  name: (row) => row.name,
  email: (row) => row.email,
  expires_at: (row) => row.expires_at,
  groups: each(({ group }) => group?.name),
  organizations: each(({ organization }) => organization?.name),
  roles: each(({ role }) => role),
  scopes: each(({ scopes }) => scopes),
  access_request_ids: each(({ given_by }) => given_by.flatMap(({ access_request_id }) => access_request_id ?? [])),
  // New columns go last: programs read these files by position.
  reasons: each(inWords),
});

function each(read: (reason: ReasonView) => string | string[] | undefined): (row: AccessView) => string {
  return ({ reasons }) => [...new Set(reasons.flatMap((reason) => read(reason) ?? []))].join(' | ');
}

function inWords({ type, group, organization, role, given_by, expires_at }: ReasonView): string {
  const what = {
    everyone: 'open to everyone',
    group: `group ${group?.name}`,
    organization: `organization ${organization?.name}`,
    role: group ? `role ${role} through group ${group.name}` : `role ${role}`,
  }[type];
  return [what, ...given_by.map(giverInWords), ...(expires_at ? [`until ${expires_at}`] : [])].join(', ');
}

function giverInWords({ type, name, user_id, client_id, connection_id }: GiverView): string {
  if (type === 'unknown') return GIVEN.unknown;
  return `${GIVEN[type]} ${name ?? user_id ?? client_id ?? connection_id ?? 'someone not recorded'}`;
}
