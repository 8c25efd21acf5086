import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { AccessPolicy, type AdmittedPerson } from '../access/access-policy.js';
import type { Proof } from '../access/proof.js';
import { Apis } from '../apis/apis.js';
import type { AuthenticatedClient, Client } from '../clients/client.js';
import { Consent } from '../consent/consent.entity.js';
import { Consents, declinesOffline } from '../consent/consents.js';
import { Login } from '../login/login.js';
import type { TokenResponse } from '../tokens/access-tokens.js';
import { pickAudience } from '../tokens/audience.js';
import { Authorizations } from '../tokens/authorizations.js';
import { grantDenied, grantEnded, TokenIssuer, type TokenRequest } from '../tokens/token-issuer.js';
import { scopesFor } from './requested-scope.js';

/** The steps after the proof, for a grant in which a person is known at the token endpoint itself, with no page. */
@Injectable()
export class DirectGrants {
  constructor(
    private readonly database: Database,
    private readonly login: Login,
    private readonly policy: AccessPolicy,
    private readonly consents: Consents,
    private readonly authorizations: Authorizations,
    private readonly issuer: TokenIssuer,
    private readonly apis: Apis,
  ) {}

  /** @param prove Says who it is, or throws. It runs once the scopes are known to be the client's. */
  async issue(client: AuthenticatedClient, request: TokenRequest, prove: () => Promise<Proof>): Promise<TokenResponse> {
    const asked = scopesFor(client, await this.apis.catalog(), request.scopes, request.resources);
    const proof = await prove();
    const admitted = await this.admit(client, proof, request.organizationId);
    const catalog = await this.apis.catalog();

    const { person, authorization, consent } = await this.database.transaction(async () => {
      const person = await this.admitAgain(client, proof, admitted);
      // No page asks the person here, but what they have told this app elsewhere still holds.
      const consent = await this.consents.find(person.id, client.client_id);
      const scopes = allowedScopes(asked, catalog.permitted(asked, person.roles), consent);
      pickAudience(client, catalog, scopes, request.resources);
      const granted = {
        user_id: person.id,
        grant_type: request.grantType,
        scopes,
        resources: [],
        claims: null,
        amr: proof.amr,
        auth_time: proof.at,
        session_id: null,
        signed_in_for: null,
        ends_at: consent?.expires_at ?? null,
      };
      return { person, authorization: await this.authorizations.create(client, person, granted, consent), consent };
    });

    // There is no session for a refresh token to end with, so an app that may not outlast one gets none.
    const planning = declinesOffline(consent)
      ? this.issuer.plan(client, authorization, { ...request, scopes: [] }, person)
      : this.issuer.planFirst(client, authorization, { ...request, scopes: [] }, person);
    const plan = await planning.catch((error: unknown) => this.authorizations.abandon(authorization, error));
    const tokens = await this.issuer.mint(plan);
    if (!(await this.issuer.record(plan))) throw grantEnded('authorization_ended');
    return tokens;
  }

  private async admit(client: Client, proof: Proof, organizationId: string | undefined): Promise<AdmittedPerson> {
    const person = await this.login.personOf(proof);
    if (!person) throw wrongCredentials();
    const step = await this.login.nextStep(person, proof, client.require_mfa);
    if (step) {
      const what = proof.amr.includes('pwd') ? 'A password' : 'This grant';
      throw new OAuthError('invalid_grant', `${what} is not enough for this user. Send them through the browser.`, {
        reason: step === 'change_password' ? 'password_change_required' : 'second_factor_required',
        details: { user_id: person.id },
      });
    }
    const { admitted, denial } = await this.policy.judge({
      person,
      application: client,
      amr: proof.amr,
      signedInFor: null,
      organizationId,
    });
    if (denial) throw grantDenied(denial, person.id);
    return admitted;
  }

  private async admitAgain(client: Client, proof: Proof, earlier: AdmittedPerson): Promise<AdmittedPerson> {
    const person = await this.login.lockPersonOf(proof);
    if (!person) throw wrongCredentials();
    const { admitted, denial } = await this.policy.judgeAgain(earlier, {
      person,
      application: client,
      amr: proof.amr,
      signedInFor: null,
    });
    if (denial) throw grantDenied(denial, person.id);
    return admitted;
  }
}

function allowedScopes(asked: string[], permitted: string[], consent: Consent | undefined): string[] {
  const scopes = permitted.filter((scope) => !consent?.declined.includes(scope));
  if (scopes.length > 0 || asked.length === 0) return scopes;
  const reason = permitted.length > 0 ? 'scope_declined' : 'scope_needs_role';
  throw new OAuthError('invalid_scope', 'The user may not have these scopes.', { reason });
}

export function wrongCredentials(): OAuthError {
  return new OAuthError('invalid_grant', 'The username or password is wrong.', { reason: 'credentials_wrong' });
}
