import { api, data, type Schemas } from './client';

/** Finds the names that start with what has been typed, for a field to suggest. */
export interface NameSource {
  key: string;
  find(q: string): Promise<string[]>;
  /** What to say when nothing is found. */
  none?(q: string): string | undefined;
}

export const IDENTITY_SCOPES = ['openid', 'profile', 'email', 'address', 'phone', 'groups', 'roles', 'offline_access'];

export const search = (q: string, limit: number = 20): { params: { query: { q: string; limit: number } } } => ({
  params: { query: { q, limit } },
});

async function allApis(): Promise<Schemas['Api'][]> {
  return (await data(api.GET('/admin/v1/apis', { params: { query: { limit: 1000 } } }))).items;
}

export const roleNames: NameSource = {
  key: 'roles',
  find: async (q) => (await data(api.GET('/admin/v1/roles', search(q)))).items.map(({ name }) => name),
};

export const groupNames: NameSource = {
  key: 'groups',
  find: async (q) => (await data(api.GET('/admin/v1/groups', search(q)))).items.map(({ name }) => name),
};

export const clientIds: NameSource = {
  key: 'clients',
  find: async (q) => (await data(api.GET('/admin/v1/clients', search(q)))).items.map(({ client_id }) => client_id),
};

/** SAML apps too. */
export const audiences: NameSource = {
  key: 'audiences',
  find: async () => (await allApis()).map(({ identifier }) => identifier),
};

export const trustedIssuers: NameSource = {
  key: 'trusted issuers',
  find: async (q) => (await data(api.GET('/admin/v1/trusted-issuers', search(q)))).items.map(({ issuer }) => issuer),
};

/** As a client is registered for them: a local scope is written identifier#name. */
export function fullScopeNames({ identifier, local_scopes, scopes = [] }: Partial<Schemas['ApiInput']>): string[] {
  return scopes.map(({ name = '' }) => (local_scopes ? `${identifier}#${name}` : name));
}

/** For an exchange rule, whose audience says which API is meant. */
export const shortScopeNames: NameSource = {
  key: 'short scopes',
  find: async () => [
    ...new Set([
      ...IDENTITY_SCOPES,
      ...(await allApis()).flatMap(({ scopes }) => scopes.flatMap(({ name }) => name ?? [])),
    ]),
  ],
};

export const apiScopeNames: NameSource = {
  key: 'API scopes',
  async find() {
    const apis = (await allApis()).toSorted((a, b) => Number(a.built_in) - Number(b.built_in));
    return apis.flatMap(fullScopeNames);
  },
};

export const scopeNames: NameSource = {
  key: 'scopes',
  find: async (q) => [...IDENTITY_SCOPES, ...(await apiScopeNames.find(q))],
};

export const claimSources: NameSource = {
  key: 'claim sources',
  find: async () =>
    `roles groups group_paths group_leaves id username email email_verified name given_name family_name phone_number
     locale client_id attributes.`.split(/\s+/),
};

export const eventTypes: NameSource = {
  key: 'event types',
  find: async () => (await data(api.GET('/admin/v1/event-types'))).types,
};

/** The DNs of a directory's groups, by the start of a name or of a DN. */
export function directoryGroups(id: string): NameSource {
  return {
    key: `groups of ${id}`,
    async find(q) {
      const request = { params: { path: { id } }, body: { q: q || undefined } };
      const { groups, failure } = await data(api.POST('/admin/v1/connections/{id}/group-search', request));
      if (failure) throw new Error(failure);
      return groups.flatMap(({ dn }) => dn ?? []);
    },
    // A group's id is no part of the search.
    none: (q) => (q.includes('=') ? 'The directory has no such group.' : undefined),
  };
}
