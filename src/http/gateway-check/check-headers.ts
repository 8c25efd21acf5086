import { actorsOf, organizationOf, scopesOf, userIdOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import type { Person } from '../../domain/users/person.js';

/** Every header is always there, so that the gateway overwrites whichever of them the caller sent. */
export function identityHeaders(claims: AccessClaims, person: Person | undefined): Record<string, string> {
  const scopes = scopesOf(claims);
  const organization = organizationOf(claims);
  return {
    'x-auth-subject': encode(claims.sub),
    'x-auth-subject-type': userIdOf(claims) ? 'user' : 'client',
    'x-auth-client-id': encode(claims.client_id),
    'x-auth-scope': scopes.map(encode).join(' '),
    'x-auth-username': encode(scopes.includes('profile') ? person?.username : ''),
    // A backend has no way to tell an address that anyone could have typed from one that is proven.
    'x-auth-email': encode(scopes.includes('email') && person?.email_verified ? person.email : ''),
    'x-auth-groups': list(claims.groups),
    'x-auth-roles': list(claims.roles),
    'x-auth-org-id': encode(organization?.id),
    'x-auth-org-roles': list(organization?.roles),
    'x-auth-actors': list(actorsOf(claims)),
    'x-auth-acr': encode(claims.acr),
  };
}

/** A claim mapping can put any JSON under `groups` or `roles`. */
function list(claim: unknown): string {
  return [claim]
    .flat()
    .filter((item) => typeof item === 'string')
    .map(encode)
    .join(',');
}

/** Percent-encodes all but visible ASCII, and the separator of lists. */
function encode(value: string | null | undefined): string {
  return (value ?? '').toWellFormed().replace(/[^\x21-\x7e]|[%,]/gu, encodeURIComponent);
}
