import { PROOF_ALGORITHMS } from '../dpop/proof-checker.js';
import { parseScopes, type ScopeList } from '../scopes.js';
import { textSetting, urlSetting } from '../settings.js';
import { isObject, type JsonObject } from '../values.js';

export interface ResourceMetadataOptions {
  /** `scopes_supported`: what a client asks for when a challenge names no scope. List the least that is of use. */
  scopes?: ScopeList;
  /** `resource_name`, for people. */
  name?: string;
  /** `resource_documentation`: the URL of a page for developers. */
  documentation?: string;
}

/** What an API says of itself, so that a client which knows only its URL finds the issuer (RFC 9728). */
export interface ResourceMetadata {
  /** Where the document is served. */
  url: string;
  document: JsonObject & { resource: string };
}

interface Settings {
  issuer: string;
  audience: string;
  dpop?: { required?: boolean };
  resourceMetadata?: boolean | ResourceMetadataOptions;
}

export function resourceMetadataOf(settings: Settings): ResourceMetadata | undefined {
  const { resourceMetadata: given = false } = settings;
  if (given === false) return undefined;
  if (given !== true && !isObject(given)) throw new TypeError('"resourceMetadata" must be true, false or an object.');
  const { scopes, name, documentation }: ResourceMetadataOptions = given === true ? {} : given;
  const supported = parseScopes(scopes);
  return {
    url: wellKnownUrl(settings.audience),
    document: {
      resource: settings.audience,
      authorization_servers: [settings.issuer],
      ...(supported.length > 0 && { scopes_supported: supported }),
      bearer_methods_supported: ['header'],
      dpop_signing_alg_values_supported: [...PROOF_ALGORITHMS],
      ...(settings.dpop?.required && { dpop_bound_access_tokens_required: true }),
      ...(name !== undefined && { resource_name: textSetting('resourceMetadata.name', name) }),
      ...(documentation !== undefined && {
        resource_documentation: urlSetting('resourceMetadata.documentation', documentation),
      }),
    },
  };
}

/** RFC 9728 §3.1. It comes from the audience and never from `Host`, which the caller chooses. */
function wellKnownUrl(audience: string): string {
  try {
    const { origin, pathname } = new URL(urlSetting('audience', audience));
    return `${origin}/.well-known/oauth-protected-resource${pathname === '/' ? '' : pathname}`;
  } catch (cause) {
    const rule = 'the http or https URL at which clients call this API, with no query or fragment';
    throw new TypeError(`With "resourceMetadata", "audience" must be ${rule}.`, { cause });
  }
}
