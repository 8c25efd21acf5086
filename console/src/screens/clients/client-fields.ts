import type { Schemas } from '../../api/client';
import { audiences, groupNames, roleNames, scopeNames, shortScopeNames, trustedIssuers } from '../../api/names';
import { choice, choices, flag, json, lines, orDefault, text, whole } from '../../form/controls';
import { name, names, spacedNames } from '../../form/name-controls';
import { field, type Section } from '../../form/field';
import { entries } from '../../form/nested-controls';
import { duration, durations } from '../../form/time-controls';
import { admissionSection } from './admission';
import { grantChoices } from './grant-choices';

type Client = Schemas['Client'];
type Input = Schemas['ClientInput'];

const half = true;
const required = true;

export const MAIN_SECTIONS: Section<Input>[] = [
  {
    title: 'General',
    fields: [
      field('client_name', 'Name', text(), { half, help: 'People see it on the consent page.' }),
      field('client_uri', 'Home page', text(), { half, help: 'Lists the app on people’s account pages.' }),
      field('logo_uri', 'Logo URL', text(), { help: 'A square image for the sign-in and consent pages.' }),
      field('grant_types', 'Grants', grantChoices),
    ],
  },
  {
    title: 'Addresses',
    lead: 'One on each line. They must match exactly: there are no wildcards.',
    fields: [
      field('redirect_uris', 'Redirect URIs', lines()),
      field('post_logout_redirect_uris', 'Where people may go after signing out', lines()),
      field('allowed_origins', 'Browser origins', lines(), { help: 'Pages on these may call the token endpoint.' }),
      field('backchannel_logout_uri', 'Back-channel logout URI', text(), { help: 'Is told when a session ends.' }),
    ],
  },
  {
    title: 'Access',
    lead: 'What it may ask for, and for whom.',
    fields: [
      field('scope', 'Scopes', spacedNames(scopeNames)),
      field('default_scope', 'Scopes that every request gets', spacedNames(scopeNames), {
        help: 'With none here, a request that names no scope gets all of the above.',
      }),
      field('allowed_groups', 'Only for these groups', names(groupNames), {
        half,
        help: 'With none, anyone may use it.',
      }),
      field('roles', 'Its own roles', names(roleNames), { half, help: 'For when it acts for itself.' }),
      field('require_mfa', 'People need a second factor', flag),
      field('skip_consent', 'Skip the consent page', flag, { help: 'For the company’s own apps.' }),
      field('consent_lifetimes', 'How long people may consent for', durations('until withdrawn'), {
        help: 'Their choices, separated by commas. “until withdrawn” sets no end.',
      }),
    ],
  },
  admissionSection('With none, people can use it for any. A service can act only for those named here.'),
];

const workloads = entries<Client['workload_identities'][number]>('workload', [
  field('issuer', 'Trusted issuer', name(trustedIssuers), { required, half }),
  field('audience', 'Audience', text(), { required, half }),
  field('subject', 'Subject', text('system:serviceaccount:billing:worker'), { required }),
]);

const exchangeRules = entries<Client['token_exchange_rules'][number]>('exchange rule', [
  field('source', 'From a token for', name(audiences), { required, half }),
  field('target', 'To a token for', name(audiences), { required, half }),
  field('scope', 'With these scopes at most', spacedNames(shortScopeNames), { required }),
  field('allow_bound_subject', 'Even if the token is bound to another’s DPoP key', flag),
]);

const methods = choice<NonNullable<Client['token_endpoint_auth_method']> | ''>({
  '': 'A secret, by Basic or in the body',
  client_secret_basic: 'A secret, by Basic only',
  client_secret_post: 'A secret, in the body only',
  private_key_jwt: 'A signed JWT: its own key, or a workload’s token',
  none: 'It does not: it is a public client',
});

const responseTypes = choices<Client['response_types'][number]>({
  code: 'code',
  token: 'token',
  id_token: 'id_token',
  'id_token token': 'id_token token',
  'code id_token': 'code id_token',
  'code token': 'code token',
  'code id_token token': 'code id_token token',
});

function signs({ token_endpoint_auth_method: method }: Partial<Input>): boolean {
  return method === 'private_key_jwt';
}

export function securitySections(saved: Client): Section<Input>[] {
  // Saved keys stay in sight, since they must go before another method can be saved.
  const when = (values: Partial<Input>): boolean => signs(values) || signs(saved);
  return [
    {
      title: 'Authentication',
      fields: [
        field('token_endpoint_auth_method', 'How it proves who it is', methods),
        field('jwks_uri', 'URL of its public keys', text(), { when }),
        field('jwks', 'Or the keys themselves', json('{ "keys": [] }'), { when }),
        field('workload_identities', 'Workloads', workloads, {
          when,
          help: 'Tokens of trusted issuers that count as its credential.',
        }),
      ],
    },
    {
      title: 'Requests',
      fields: [
        field('require_pkce', 'Require PKCE', flag, { help: 'A public client always needs it.' }),
        field('require_pushed_authorization_requests', 'Require pushed authorization requests', flag),
        field('dpop_bound_access_tokens', 'Require DPoP', flag, {
          help: 'Its tokens then work only together with its key.',
        }),
        field('require_dpop_nonce', 'Require a nonce in DPoP proofs', flag),
        field('rate_limit', 'Requests a second', whole, {
          help: 'In each process of the server. 0 sets no limit.',
        }),
        field('response_types', 'Response types', orDefault(responseTypes), {
          help: 'Untick them all to have them follow from the grants.',
        }),
      ],
    },
    {
      title: 'Tokens',
      lead: 'Write times as “5 minutes”, “12 hours” or “90 days”.',
      fields: [
        field('access_token_lifetime', 'Access tokens last', duration, { half }),
        field('id_token_lifetime', 'ID tokens last', duration, { half }),
        field('refresh_token_lifetime', 'A refresh token may lie unused for', duration, { half }),
        field('refresh_grace', 'A used one may be repeated for', duration, { half }),
        field(
          'id_token_signed_response_alg',
          'ID token signature',
          choice<Client['id_token_signed_response_alg']>({ RS256: 'RS256', ES256: 'ES256' }),
          { half },
        ),
        field('rotate_refresh_tokens', 'Rotate refresh tokens', flag),
        field('multiple_audiences', 'One access token may serve several APIs', flag),
      ],
    },
    {
      title: 'Token exchange',
      lead: 'Which tokens it may trade for which. It also needs that grant.',
      fields: [field('token_exchange_rules', 'Rules', exchangeRules)],
    },
  ];
}
