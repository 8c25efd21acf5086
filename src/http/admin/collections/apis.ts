import { Injectable } from '@nestjs/common';
import { ApiInput } from '../../../domain/apis/api-input.js';
import { Api } from '../../../domain/apis/api.entity.js';
import { Apis } from '../../../domain/apis/apis.js';
import { ADMIN_API_ID } from '../../../domain/apis/built-in.js';
import { GroupNames } from '../../../domain/configuration/group-names.js';
import type { Fields } from '../../../domain/configuration/plan.js';
import { withoutDefaults, type SectionStore, type StoredEntry } from '../../../domain/configuration/section.js';
import { UnmatchedNames } from '../../../domain/configuration/unmatched-names.js';
import { Groups } from '../../../domain/users/groups.js';
import { matches, pageOf, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { found, type FieldProblem } from '../../../platform/errors.js';
import { flag, OutputField } from '../../../platform/input/fields.js';
import type { MergePatch } from '../../../platform/input/parse.js';
import { View } from '../view.js';
import type { AdminCollection, RouteStore, Saved, Viewer } from './admin-collection.js';

@View('Api')
class ApiView extends ApiInput {
  @OutputField(flag, 'True of the admin API, which cannot be changed.') built_in!: boolean;
}

@Injectable()
class ApiCollection implements RouteStore<ApiInput, Api>, SectionStore<ApiInput> {
  constructor(
    private readonly apis: Apis,
    private readonly groups: Groups,
    private readonly groupNames: GroupNames,
    private readonly unmatched: UnmatchedNames,
  ) {}

  async list(request: PageRequest): Promise<Page<Api>> {
    const all = (await this.apis.catalog()).apis.filter((api) => matches(request, api.id, api.identifier, api.name));
    return pageOf(all, request, ({ identifier }) => identifier);
  }

  async get(id: string): Promise<Api> {
    return found((await this.apis.catalog()).withId(id), 'API');
  }

  async create(input: ApiInput): Promise<Saved<Api>> {
    return { record: await this.apis.create(await this.withGroupIds(input)) };
  }

  async update(id: string, patch: MergePatch<ApiInput>, expectedVersion?: number): Promise<Saved<Api>> {
    return { record: await this.apis.update(id, await this.withGroupIds(patch), expectedVersion) };
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.apis.delete(id, expectedVersion);
  }

  async viewer(apis: Api[]): Promise<Viewer<Api>> {
    const groups = await this.groups.withIds(apis.flatMap((api) => api.self_registered_groups ?? []));
    const names = new Map(groups.map(({ id, name }) => [id, name]));
    return ({ version, generation, self_registered_generation, ...api }): ApiView => ({
      ...api,
      self_registered_groups: (api.self_registered_groups ?? []).map((id) => names.get(id) ?? id),
      self_registered_hosts: api.self_registered_hosts ?? [],
      built_in: api.id === ADMIN_API_ID,
    });
  }

  async entries(): Promise<StoredEntry[]> {
    return (await this.apis.catalog()).apis.map((api) => ({ id: api.id, fields: { ...api } }));
  }

  async tidy(fields: Fields): Promise<Fields> {
    const terms = {
      self_registered_groups: await this.groupNames.of((fields.self_registered_groups ?? []) as string[]),
      self_registered_hosts: fields.self_registered_hosts ?? [],
    };
    const scopes = ((fields.scopes ?? []) as Fields[]).map(({ name, description, ...rest }) =>
      withoutDefaults({ name, description, ...rest }, { description: undefined, required_roles: [] }),
    );
    const name = String(fields.identifier).slice(0, 200);
    const formats = { token_format: 'jwt', signing_alg: 'ES256', token_typ: 'at+jwt' };
    const flags = { local_scopes: false, allow_self_registered_clients: false, allow_api_keys: false };
    return withoutDefaults(
      { ...fields, scopes, ...terms },
      {
        name,
        scopes: [],
        introspection_clients: [],
        self_registered_groups: [],
        self_registered_hosts: [],
        ...formats,
        ...flags,
      },
    );
  }

  warnings(records: Fields[]): Promise<FieldProblem[][]> {
    return this.unmatched.in('apis', records);
  }

  /** Groups are held by id, so that neither a new name nor a later namesake changes who is let in. */
  private async withGroupIds<Given extends MergePatch<ApiInput>>(given: Given): Promise<Given> {
    if (!given.self_registered_groups?.length) return given;
    const groups = await this.groups.resolve(given.self_registered_groups, 'self_registered_groups');
    return { ...given, self_registered_groups: groups.map(({ id }) => id) };
  }
}

export const APIS: AdminCollection = {
  input: ApiInput,
  store: ApiCollection,
  routes: {
    path: 'apis',
    view: ApiView,
    summaries: {
      list: 'List APIs',
      create: 'Register an API and its scopes',
      read: 'Read an API',
      update: 'Change an API',
      delete: 'Delete an API, and take its scopes from every client',
    },
  },
  section: {
    name: 'apis',
    key: 'identifier',
    tables: [{ entity: Api, unique: ['identifier'] }],
    isBuiltIn: ({ id }) => id === ADMIN_API_ID,
    exportedWhenEmpty: true,
  },
};
