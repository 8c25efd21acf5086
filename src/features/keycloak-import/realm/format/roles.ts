import { harmless, listOf, mapOf, object, record, reported, required, text, texts } from './readers.js';
import type { Read, Reader } from './readers.js';

export interface RoleHolder {
  realmRoles?: string[];
  clientRoles?: Record<string, string[]>;
}

export const ROLE_HOLDER = { realmRoles: texts, clientRoles: mapOf(texts) };

export const role = record(
  'role',
  'name',
  object(
    { name: required(text), description: text, composites: object({ realm: texts, client: mapOf(texts) }) },
    {
      // They repeat where the role stands in the export.
      ...harmless('id containerId clientRole composite'),
      ...reported('attributes', 'none', ': a role here has a name and a description'),
      ...reported('scopeParamRequired', 'tighten', ': the role is in every token now, and not only when asked for'),
    },
  ),
);
export type KeycloakRole = Read<typeof role>;

export interface KeycloakGroup extends RoleHolder {
  name: string;
  path?: string;
  description?: string;
  subGroups?: KeycloakGroup[];
}

export const group: Reader<KeycloakGroup | undefined> = record(
  'group',
  'name',
  object(
    {
      name: required(text),
      path: text,
      description: text,
      ...ROLE_HOLDER,
      subGroups: listOf((value, at) => group(value, at)),
    },
    {
      ...harmless('id parentId subGroupCount access'),
      ...reported('attributes', 'update_app', '. If an app reads them from its tokens, set them on the members'),
    },
  ),
);

export const scopeMapping = object(
  { client: text, clientScope: text, roles: texts },
  { ...harmless('self'), ...reported('clientTemplate', 'none', ', as client templates are') },
);
