import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Header } from '@nestjs/common';
import { ORGANIZATION_CLAIMS } from '../../domain/access/organization-access.js';
import { ACR_VALUES } from '../../domain/access/proof.js';
import { IDENTITY_SCOPES } from '../../domain/apis/built-in.js';
import { CLAIM_NAMES } from '../../domain/claims/person-claims.js';
import { AUTH_METHODS, RESPONSE_TYPES } from '../../domain/clients/client-input.js';
import { ClientSources, type ClientSource } from '../../domain/clients/client-sources.js';
import { GrantTypes } from '../../domain/clients/grant-types.js';
import { ASYMMETRIC_ALGORITHMS } from '../../domain/clients/public-keys.js';
import { RESPONSE_MODES } from '../../domain/grants/destination.js';
import { SIGNING_ALGORITHMS } from '../../domain/keys/signing-key.entity.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Translations } from '../../platform/i18n/translations.js';
import { ForAnyone } from '../authentication/access.js';
import { PublishedKeys } from './published-keys.js';

const DATABASE_PATIENCE_MS = 500;

@Controller()
@ForAnyone()
export class MetadataController {
  private open: ClientSource[] = [];

  constructor(
    private readonly sources: ClientSources,
    private readonly issuer: Issuer,
    private readonly keys: PublishedKeys,
    private readonly grantTypes: GrantTypes,
    private readonly translations: Translations,
  ) {}

  /** RFC 8414 §2 and OpenID Connect Discovery §3. The scopes of a company's APIs are not advertised to strangers. */
  @Get(['.well-known/oauth-authorization-server', '.well-known/openid-configuration'])
  @Header('cache-control', 'max-age=300')
  async metadata(): Promise<object> {
    const { issuer } = this;
    const open = await this.openSources();
    return {
      issuer: issuer.id,
      authorization_endpoint: issuer.url('/authorize'),
      token_endpoint: issuer.url('/token'),
      pushed_authorization_request_endpoint: issuer.url('/par'),
      device_authorization_endpoint: issuer.url('/device_authorization'),
      introspection_endpoint: issuer.url('/introspect'),
      revocation_endpoint: issuer.url('/revoke'),
      userinfo_endpoint: issuer.url('/userinfo'),
      end_session_endpoint: issuer.url('/logout'),
      revocation_list_endpoint: issuer.url('/revocations'),
      jwks_uri: issuer.url('/jwks'),
      scopes_supported: [...IDENTITY_SCOPES.keys()],
      response_types_supported: RESPONSE_TYPES,
      response_modes_supported: RESPONSE_MODES,
      grant_types_supported: this.grantTypes.all,
      code_challenge_methods_supported: ['S256'],
      token_endpoint_auth_methods_supported: AUTH_METHODS,
      revocation_endpoint_auth_methods_supported: AUTH_METHODS,
      introspection_endpoint_auth_methods_supported: AUTH_METHODS.filter((method) => method !== 'none'),
      token_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
      revocation_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
      introspection_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
      dpop_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
      require_pushed_authorization_requests: false,
      authorization_response_iss_parameter_supported: true,
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: SIGNING_ALGORITHMS,
      acr_values_supported: ACR_VALUES,
      prompt_values_supported: ['none', 'login', 'consent', 'select_account', 'create'],
      claims_supported: [
        'iss',
        'sub',
        'aud',
        'exp',
        'iat',
        'auth_time',
        'acr',
        'amr',
        'sid',
        ...CLAIM_NAMES,
        ...ORGANIZATION_CLAIMS,
      ],
      claims_parameter_supported: true,
      request_parameter_supported: false,
      request_uri_parameter_supported: false,
      ui_locales_supported: this.translations.locales,
      backchannel_logout_supported: true,
      backchannel_logout_session_supported: true,
      ...Object.fromEntries(open.flatMap(({ metadata }) => Object.entries(metadata))),
    };
  }

  @Get('jwks')
  @Header('cache-control', 'max-age=300')
  jwks(): Promise<object> {
    return this.keys.current();
  }

  /** Services that start during an outage need the metadata, so what was last known will do then. */
  private async openSources(): Promise<ClientSource[]> {
    const read = this.sources.open().then(
      (open) => void (this.open = open),
      () => undefined,
    );
    await Promise.race([read, sleep(DATABASE_PATIENCE_MS, undefined, { ref: false })]);
    return this.open;
  }
}
