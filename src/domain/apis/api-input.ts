import {
  Field,
  flag,
  listOf,
  matching,
  oneOf,
  OptionalField,
  record,
  text,
  type Rule,
} from '../../platform/input/fields.js';
import { SIGNING_ALGORITHMS, type SigningAlgorithm } from '../keys/signing-key.entity.js';
import type { Api, Scope } from './api.entity.js';
import { clientId, roleName, scopeName, slug } from './names.js';
import { listedHostProblem } from './self-registered-terms.js';

export const MAX_SCOPES = 200;
export const MAX_REQUIRED_ROLES = 1000;

const scope = record(
  { name: scopeName, description: text(200), required_roles: listOf(roleName, MAX_REQUIRED_ROLES) },
  ['name'],
);
export const scopeList: Rule = listOf(scope, MAX_SCOPES);

export class ApiInput {
  @OptionalField(slug, 'Generated unless given. It cannot be changed.')
  id?: string;

  @Field(matching(255, /^[^\s#]+$/, 'must have no spaces and no fragment'), 'The audience of its tokens.')
  identifier!: string;

  @OptionalField(text(200))
  name?: string;

  @OptionalField(
    scopeList,
    'The consent page shows each description. A scope belongs to one API, unless it has local_scopes.',
  )
  scopes?: (Pick<Scope, 'name'> & Partial<Scope>)[];

  @OptionalField(oneOf(['jwt', 'opaque']), 'Default: jwt.')
  token_format?: Api['token_format'];

  @OptionalField(oneOf(SIGNING_ALGORITHMS), 'Default: ES256.')
  signing_alg?: SigningAlgorithm;

  @OptionalField(oneOf(['at+jwt', 'JWT']), 'Default: at+jwt.')
  token_typ?: Api['token_typ'];

  @OptionalField(listOf(clientId, 100), 'The clients that may introspect its tokens.')
  introspection_clients?: string[];

  @OptionalField(flag, 'Its scope names are its own, and other APIs may use them too. Default: false.')
  local_scopes?: boolean;

  @OptionalField(flag, 'Apps that register themselves, such as MCP clients, may ask for it. Default: false.')
  allow_self_registered_clients?: boolean;

  @OptionalField(listOf(text(200), 100), 'If any are named, only their members may give such apps access to it.')
  self_registered_groups?: string[];

  @OptionalField(
    listOf(text(255, listedHostProblem), 100),
    'If any are named, such apps must be published on these hosts and redirect to them: app.example.com, *.example.com, localhost, or a scheme such as cursor:.',
  )
  self_registered_hosts?: string[];

  @OptionalField(flag, 'People may make API keys for it. Default: false.')
  allow_api_keys?: boolean;
}
