import { Injectable } from '@nestjs/common';
import { ApiInput, MAX_SCOPES, scopeList } from '../../domain/apis/api-input.js';
import { Apis } from '../../domain/apis/apis.js';
import { IDENTITY_SCOPES, isAdminRole, isAdminScope } from '../../domain/apis/built-in.js';
import { fullScopeName } from '../../domain/apis/local-scopes.js';
import { ClientInput } from '../../domain/clients/client-input.js';
import { Clients } from '../../domain/clients/clients.js';
import { withScopesAmong } from '../../domain/clients/registered-scopes.js';
import { ConnectionInput, settingsIn } from '../../domain/connections/connection-input.js';
import { Connections } from '../../domain/connections/connections.js';
import { ClientRegistration } from '../../domain/registration/client-registration.js';
import type { ImportInput } from '../../domain/user-import/import-input.js';
import { ImportedGroups } from '../../domain/user-import/imported-groups.js';
import { Roles } from '../../domain/users/roles.js';
import { GroupInput, RoleInput, roleList } from '../../domain/users/user-input.js';
import { Users } from '../../domain/users/users.js';
import { InvalidInput } from '../../platform/errors.js';
import type { Rule } from '../../platform/input/fields.js';
import { fittingParts } from '../../platform/input/fitting-parts.js';
import { parseInput } from '../../platform/input/parse.js';
import { splitWords } from '../../platform/parameters.js';
import { LEFT_AS_IT_IS, leftLooser, type Added } from './added.js';
import { OrganizationRecords } from './organization-records.js';
import { lostKey, SamlRecords, type KeyIds } from './saml-records.js';

type Fields = Record<string, unknown>;

/** One request, and what its earlier collections brought. */
export interface SetupRun extends ImportInput {
  /** By their full names. A client must not get a namesake that belongs to another API. */
  scopes: Set<string>;
  /** Nor a connection a namesake of its organization. */
  organizationIds: Set<string>;
  keyIds: KeyIds;
}

/** The flags of a client that keep someone out. */
const RESTRICTIONS = [
  'require_mfa',
  'require_pkce',
  'require_pushed_authorization_requests',
  'dpop_bound_access_tokens',
] as const;

/** Adds one record of another server's set-up. Unlike `apply` it overwrites nothing. */
@Injectable()
export class SetupRecords {
  constructor(
    private readonly users: Users,
    private readonly roleStore: Roles,
    private readonly groupStore: ImportedGroups,
    private readonly apiStore: Apis,
    private readonly clientStore: Clients,
    private readonly registration: ClientRegistration,
    private readonly connectionStore: Connections,
    private readonly saml: SamlRecords,
    private readonly organizationRecords: OrganizationRecords,
  ) {}

  organizations(fields: Fields): Promise<Added> {
    return this.organizationRecords.add(fields);
  }

  async roles(fields: Fields): Promise<Added> {
    const input = parseInput(RoleInput, fields);
    if (isAdminRole(input.name)) throw InvalidInput.of('name', 'would be an admin role, which no import may give');
    const exists = (await this.users.assignable([], [input.name])).roles.length > 0;
    if (!exists) await this.roleStore.create(input);
    return { outcome: exists ? 'unchanged' : 'created', remarks: [] };
  }

  async groups(fields: Fields, run: SetupRun): Promise<Added> {
    const { value, remarks } = withFitting(fields, 'roles', roleList);
    const input = parseInput(GroupInput, value);
    const { group, complaint } = (await this.groupStore.match(run, [input.name]))(input.name);
    if (complaint) throw InvalidInput.of('name', complaint);
    const roles = await this.givable(input.roles, remarks);
    if (!group) {
      await this.groupStore.create(run.source, { ...input, roles });
      return { outcome: 'created', remarks };
    }
    const lacking = roles.filter((role) => !group.roles.includes(role));
    if (lacking.length > 0)
      remarks.push({ message: `is here already, and was not given the roles ${lacking.join(', ')}` });
    if (input.require_mfa && !group.require_mfa) remarks.push(leftLooser(['require_mfa']));
    return { outcome: 'unchanged', remarks };
  }

  async apis(fields: Fields): Promise<Added> {
    const { value, remarks } = withFitting(fields, 'scopes', scopeList);
    const input = parseInput(ApiInput, value);
    const catalog = await this.apiStore.catalog();
    const api = catalog.withIdentifier(input.identifier);
    const inFull = (name: string): string => fullScopeName({ local_scopes: false, ...(api ?? input) }, name);
    let room = MAX_SCOPES - (api?.scopes.length ?? 0);
    const scopes = (input.scopes ?? []).filter(({ name }) => {
      const owner = catalog.ownerOf(inFull(name));
      const isFree = !isAdminScope(name) && !IDENTITY_SCOPES.has(name) && (!owner || owner === api);
      const complaint = !isFree
        ? 'it is reserved, or belongs to another API here. Give it a new name'
        : !owner && --room < 0 && `an API can have ${MAX_SCOPES} scopes`;
      if (complaint) remarks.push({ message: `scope ${name} left out: ${complaint}` });
      return !complaint;
    });
    for (const { name, required_roles: wanted = [] } of scopes) {
      const held = api?.scopes.find((one) => one.name === name)?.required_roles ?? wanted;
      const isWider = held.length === 0 || held.some((role) => !wanted.includes(role));
      if (wanted.length > 0 && isWider) remarks.push(leftLooser([`required_roles of the scope ${name}`]));
    }
    const missing = scopes.filter(({ name }) => !catalog.knows(inFull(name)));
    if (!api) await this.apiStore.create({ ...input, scopes });
    else if (missing.length > 0) await this.apiStore.update(api.id, { scopes: [...api.scopes, ...missing] });
    const outcome = !api ? 'created' : missing.length > 0 ? 'updated' : 'unchanged';
    return { outcome, remarks, scopes: scopes.map(({ name }) => inFull(name)) };
  }

  async clients(fields: Fields, run: SetupRun): Promise<Added> {
    const remarks: Added['remarks'] = [];
    const input = withScopesAmong(parseInput(ClientInput, fields), await this.apiStore.catalog(), run.scopes);
    if (input.client_id === undefined) throw InvalidInput.of('client_id', 'is required');
    const existing = await this.clientStore.find(input.client_id);
    const asked = splitWords(input.scope);
    const isGiven = (scope: string): boolean => run.scopes.has(scope) || IDENTITY_SCOPES.has(scope);
    const scopes = asked.filter(isGiven);
    if (existing) {
      const differs =
        scopes.some((scope) => !existing.scopes.includes(scope)) ||
        input.grant_types?.some((grant) => !existing.grant_types.includes(grant)) ||
        input.redirect_uris?.some((uri) => !existing.redirect_uris.includes(uri));
      if (differs) remarks.push(LEFT_AS_IT_IS);
      const lacking: string[] = RESTRICTIONS.filter((flag) => input[flag] && !existing[flag]);
      if (input.enabled === false && existing.enabled) lacking.push('enabled: false');
      if (lacking.length > 0) remarks.push(leftLooser(lacking));
      return { outcome: 'unchanged', remarks };
    }
    for (const scope of asked) {
      if (!isGiven(scope)) remarks.push({ message: `scope ${scope} left out: its API did not get it` });
    }
    await this.registration.create({
      ...input,
      scope: scopes.join(' '),
      roles: await this.givable(input.roles, remarks),
    });
    return { outcome: 'created', remarks };
  }

  saml_apps(fields: Fields, run: SetupRun): Promise<Added> {
    return this.saml.addApp(fields, run.keyIds);
  }

  async connections({ key, ...fields }: Fields, { keyIds, organizationIds }: SetupRun): Promise<Added> {
    const input = parseInput(ConnectionInput, fields);
    if (input.organization_id !== undefined && !organizationIds.has(input.organization_id))
      throw InvalidInput.of('organization_id', 'its organization was not imported');
    if (input.group_mappings?.length) throw InvalidInput.of('group_mappings', 'are for an admin to write');
    const existing = input.id === undefined ? undefined : await this.connectionStore.find(input.id);
    if (!existing) {
      const key_id = input.type === 'saml' ? keyIds.get(key) : undefined;
      await this.connectionStore.create({ ...input, ...(key_id && { saml: { ...settingsIn(input), key_id } }) });
      return { outcome: 'created', remarks: lostKey(key, keyIds) };
    }
    const [held, given] = [existing.settings, settingsIn(input) ?? {}] as unknown as [Fields, Fields];
    if (existing.organization_id !== (input.organization_id ?? null))
      throw InvalidInput.of('id', 'is taken by a connection of another organization, or of none');
    // The people of the import would be tied to it, by subjects that mean others there.
    if (existing.type !== input.type || placeOf(held) !== placeOf(given) || isUnproven(held, given))
      throw InvalidInput.of('id', 'is taken by a connection to another directory or provider');
    const lacking = Object.entries({ users_scope: 'one', groups_scope: 'one', create_users: false })
      .filter(([name, strict]) => given[name] === strict && held[name] !== strict)
      .map(([name, strict]) => `${name}: ${strict}`);
    return { outcome: 'unchanged', remarks: lacking.length > 0 ? [leftLooser(lacking)] : [] };
  }

  private async givable(wanted: string[] = [], remarks: Added['remarks']): Promise<string[]> {
    const stored = (await this.users.assignable([], wanted)).roles.filter((role) => !isAdminRole(role));
    for (const role of wanted) {
      if (!stored.includes(role)) remarks.push({ message: `role ${role} left out: it could not be imported` });
    }
    return wanted.filter((role) => stored.includes(role));
  }
}

function withFitting(fields: Fields, name: string, rule: Rule): { value: Fields; remarks: Added['remarks'] } {
  const parts = fittingParts(name, fields[name], rule);
  return {
    value: parts ? { ...fields, [name]: parts.kept } : fields,
    remarks: (parts?.problems ?? []).map(({ field, message }) => ({ message: `${field} left out: ${message}` })),
  };
}

/** Which directory or provider it is, and what its subjects are. */
function placeOf({ issuer, users_dn, preset, entity_id, metadata_url, sp_entity_id, attributes }: Fields): unknown {
  const provider = entity_id ?? metadata_url ?? sp_entity_id;
  return issuer ?? users_dn ?? preset ?? JSON.stringify([provider, (attributes as Fields | undefined)?.subject]);
}

/** An export that does not say who its SAML provider is cannot vouch for one that an admin has since named. */
function isUnproven(held: Fields, given: Fields): boolean {
  return held.metadata !== undefined && given.entity_id === undefined;
}
