import type { Application } from '../../domain/access/application.js';
import { needsOrganization } from '../../domain/access/organization-access.js';
import { isAdminRole } from '../../domain/apis/built-in.js';
import { servesOrganization } from '../../domain/clients/admission.js';
import { giversOf } from '../../domain/connections/givers.js';
import { Group, type Giver } from '../../domain/users/group.entity.js';
import { fullName, membershipIn, type Person } from '../../domain/users/person.js';
import { toRfc3339 } from '../../platform/clock.js';
import { AccessView, GiverView, ReasonView } from './access-view.js';
import type { AppTerms } from './app-terms.js';
import type { Holdings } from './holdings.js';

type Origin = Pick<ReasonView, 'group' | 'given_by' | 'expires_at'>;

/** Why someone whom the access policy admits may use the app. Nothing if they lack a role that it needs. */
export function explainAccess(holdings: Holdings, terms: AppTerms): AccessView | undefined {
  const { person } = holdings;
  const { app } = terms;
  const organizations = organizationReasons(holdings, app);
  const roles = roleReasons(holdings, terms);
  if (terms.needsRole && roles.length === 0) return undefined;
  const groups = person.groups
    .filter(({ id }) => app.allowed_groups.includes(id))
    .map((group): ReasonView => ({ type: 'group', required: true, ...originOf(holdings, group) }));
  const reasons = [...groups, ...organizations, ...roles];
  if (!reasons.some(({ required }) => required))
    reasons.unshift({ type: 'everyone', required: true, given_by: [], expires_at: null });
  return {
    client_id: app.client_id,
    client_name: app.client_name,
    user_id: person.id,
    username: person.username,
    name: fullName(person),
    email: person.email,
    reasons,
    expires_at: toRfc3339(endOf([groups, organizations, roles])),
  };
}

/** They need one reason of each kind that is required, so access ends with the first kind that runs out altogether. */
function endOf(kinds: ReasonView[][]): number | null {
  const ends = kinds
    .filter((reasons) => reasons.some(({ required }) => required))
    .map((reasons) => Math.max(...reasons.map(({ expires_at }) => (expires_at ? Date.parse(expires_at) : Infinity))));
  const end = Math.min(...ends);
  return end === Infinity ? null : end;
}

function organizationReasons({ person, organizations }: Holdings, application: Application): ReasonView[] {
  return organizations
    .filter(({ organization }) => servesOrganization(application, organization.id))
    .map(({ member, organization: { id, name } }) => ({
      type: 'organization',
      required: needsOrganization({ person, application }),
      organization: { id, name, roles: member.roles },
      given_by: [giverOf(member.given_by, person)],
      expires_at: toRfc3339(member.expires_at),
    }));
}

function roleReasons(holdings: Holdings, { app, scopesByRole, needsRole }: AppTerms): ReasonView[] {
  const { person, directRoles } = holdings;
  // As in `rolesWithin`: a grant for an organization holds no role of this server.
  const isWithin = needsOrganization({ person, application: app });
  return person.roles.flatMap((role) => {
    const scopes = scopesByRole.get(role);
    if (scopes.length === 0 || (isWithin && isAdminRole(role))) return [];
    const origins: Origin[] = [
      ...directRoles
        .filter((held) => held.role === role)
        .map(({ given_by }) => ({ given_by: [giverOf(given_by, person)], expires_at: null })),
      ...person.groups.filter(({ roles }) => roles.includes(role)).map((group) => originOf(holdings, group)),
    ];
    return origins.map((origin): ReasonView => ({ type: 'role', required: needsRole, role, scopes, ...origin }));
  });
}

/** An end applies only to what an admin or an owner gave. */
function originOf({ person, sourced }: Holdings, { id, name }: Group): Origin {
  const membership = membershipIn(person, id)!;
  return {
    group: { id, name },
    given_by: giversOf(membership, sourced).map((giver) => giverOf(giver, person)),
    expires_at: sourced.some(({ group_id }) => group_id === id) ? null : toRfc3339(membership.expires_at),
  };
}

/** Its name is filled in later, for a whole page at once. */
function giverOf(giver: Giver | null, holder: Person): GiverView {
  const { user_id, client_id, connection_id, access_request_id } = giver ?? {};
  // Beside a person, the client is only the tool that they used.
  const who = connection_id ? { connection_id } : user_id ? { user_id } : { client_id };
  return { type: typeOf(giver ?? {}, holder), ...who, name: null, access_request_id };
}

function typeOf(giver: Giver, holder: Person): GiverView['type'] {
  if (giver.access_request_id) return 'approval';
  if (giver.imported) return 'import';
  if (giver.connection_id) return 'source';
  if (giver.organization_id ?? giver.setup_link_id) return 'organization';
  if (giver.user_id === holder.id && !giver.client_id) return 'self';
  return (giver.user_id ?? giver.client_id) ? 'admin' : 'unknown';
}
