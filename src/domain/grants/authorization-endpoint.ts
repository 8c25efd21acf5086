import { Injectable } from '@nestjs/common';
import { Clock, SECOND } from '../../platform/clock.js';
import { extend } from '../../platform/extend.js';
import { OAuthError } from '../../platform/oauth-error.js';
import type { Parameters } from '../../platform/parameters.js';
import { actAs } from '../../platform/request-context.js';
import { AccessDenied } from '../access/access-denied.js';
import type { AdmittedPerson } from '../access/access-policy.js';
import { isCurable, ORGANIZATION_CHOICE_REQUIRED } from '../access/organization-access.js';
import { Apis } from '../apis/apis.js';
import { ClaimSources, type AddedClaims } from '../claims/claim-sources.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { Choice } from '../consent/consents.js';
import { Login } from '../login/login.js';
import type { SignedInPerson } from '../sessions/sessions.js';
import type { Authorization } from '../tokens/authorization.entity.js';
import { Authorizations } from '../tokens/authorizations.js';
import { IdTokens } from '../tokens/id-tokens.js';
import { TokenIssuer } from '../tokens/token-issuer.js';
import { MAX_TOKEN_LENGTH } from '../tokens/token-size.js';
import { Approvals, denied, type AdmittedSession, type Assessment } from './approvals.js';
import { readAuthorizationRequest, type AuthorizationRequest } from './authorization-request.js';
import { Codes } from './codes.js';
import { destinationOf, type Destination } from './destination.js';

/** How far the clocks of two nodes may differ. `grantkeep doctor` reports more. */
const CLOCK_SKEW = 5 * SECOND;

export type Decision =
  /** `afresh` means that the browser's present session does not count towards it. */
  { need: 'sign_in'; afresh: boolean; mfa: boolean } | (Assessment & { who: AdmittedSession });

export type AuthorizationResponse = Record<string, string | undefined>;

/** RFC 6749 §3.1, as separate steps: find the destination, read the request, decide, and answer. */
@Injectable()
export class AuthorizationEndpoint {
  constructor(
    private readonly clients: Clients,
    private readonly apis: Apis,
    private readonly login: Login,
    private readonly approvals: Approvals,
    private readonly codes: Codes,
    private readonly issuer: TokenIssuer,
    private readonly idTokens: IdTokens,
    private readonly claimSources: ClaimSources,
    private readonly authorizations: Authorizations,
    private readonly clock: Clock,
  ) {}

  async destination(parameters: Parameters): Promise<Destination> {
    return destinationOf(await this.clients.resolve(parameters.required('client_id')), parameters);
  }

  /** @param pushed The parameters came from the client through `/par`, and not from the browser. */
  async read(destination: Destination, parameters: Parameters, pushed: boolean): Promise<AuthorizationRequest> {
    // RFC 9126 §6.
    if (destination.client.require_pushed_authorization_requests && !pushed) {
      throw new OAuthError('invalid_request', 'This client must push its authorization requests to /par.', {
        reason: 'request_not_pushed',
      });
    }
    const request = readAuthorizationRequest(destination, parameters, await this.apis.catalog());
    const token = parameters.optional('id_token_hint', MAX_TOKEN_LENGTH);
    if (token === undefined) return request;
    const hint = await this.idTokens.readHint(token);
    if (hint?.client_id === request.client.client_id && hint.sub === (request.sub ?? hint.sub)) {
      return { ...request, sub: hint.sub };
    }
    throw new OAuthError('invalid_request', 'id_token_hint is not an ID token that we issued to this client.', {
      reason: 'id_token_hint_invalid',
    });
  }

  /** @param justSignedIn The person signed in for this very request, and so has seen a page that names the app. */
  async decide(
    request: AuthorizationRequest,
    who: SignedInPerson | undefined,
    justSignedIn: boolean,
  ): Promise<Decision> {
    if (who) actAs({ client_id: request.client.client_id, user_id: who.person.id });
    const wrongPerson = who !== undefined && who.person.id !== (request.sub ?? who.person.id);
    const tooOld = who !== undefined && this.ageOf(who.session.auth_time) >= (request.maxAge ?? Infinity);
    const afresh = wrongPerson || (tooOld && !justSignedIn);
    const isSignedIn =
      who && !afresh && !(await this.login.nextStep(who.person, who.session, request.mfa, who.hasFactor));
    const assessment = isSignedIn ? await this.assess(request, who) : undefined;
    if (!who || !assessment) {
      const mfa = request.mfa || isSignedIn === true;
      if (!request.silent && !(wrongPerson && justSignedIn)) return { need: 'sign_in', afresh, mfa };
      throw new OAuthError('login_required', 'The user that this request needs is not signed in.', {
        reason: wrongPerson ? 'another_user_signed_in' : 'sign_in_needed',
      });
    }
    // The sign-in page does not say where a stranger's app will send the person.
    const isConfirmed = justSignedIn && !request.client.selfRegistered;
    const need = assessment.need === 'confirmation' && isConfirmed ? 'nothing' : assessment.need;
    if (need === 'nothing' || !request.silent)
      return extend(assessment, { need, who: { session: who.session, person: assessment.person } });
    throw need === 'consent'
      ? new OAuthError('consent_required', 'The user has not consented to this request.', { reason: 'consent_needed' })
      : new OAuthError(
          'interaction_required',
          'The user must confirm each request of a public client on their device.',
          {
            reason: 'confirmation_needed',
          },
        );
  }

  /** RFC 6749 §4.1.2 and §4.2.2, and OpenID Connect Core §3.3.2.5. */
  async allow(request: AuthorizationRequest, who: AdmittedSession, choice?: Choice): Promise<AuthorizationResponse> {
    const { responseType } = request;
    const withCode = responseType.includes('code');
    const terms = { grantType: withCode ? 'authorization_code' : 'implicit', choice };
    // The person as they are under the lock: what they lost before this authorization existed could not end it.
    const { authorization, person, code } = await this.approvals.approve(
      request,
      who,
      terms,
      async (authorization, person) => ({
        authorization,
        person,
        code: withCode ? await this.codes.create(authorization, request) : undefined,
      }),
    );
    if (responseType.length === 1 && withCode) return { code };
    const tokens = await this.frontChannelTokens(request, person, authorization, code).catch((error: unknown) =>
      this.authorizations.abandon(authorization, error),
    );
    return { code, ...tokens };
  }

  /** OpenID Connect Core §3.1.2.6: `prompt=none` hears which kind of page it has ruled out. */
  private async assess(request: AuthorizationRequest, who: SignedInPerson): Promise<Assessment | undefined> {
    try {
      return await this.approvals.assess(request, who);
    } catch (error) {
      if (!request.silent || !(error instanceof AccessDenied) || !isCurable(error.denial)) throw error;
      const code = error.denial === ORGANIZATION_CHOICE_REQUIRED ? 'interaction_required' : 'login_required';
      throw new OAuthError(code, error.message, error.refusal);
    }
  }

  /** A sign-in that lies in the future was on a node whose clock is ahead, and may be as old as the clocks differ. */
  private ageOf(signedInAt: number): number {
    const age = this.clock.now() - signedInAt;
    return age < 0 ? CLOCK_SKEW : age;
  }

  private async frontChannelTokens(
    { client, responseType, nonce }: AuthorizationRequest,
    person: AdmittedPerson,
    authorization: Authorization,
    code: string | undefined,
  ): Promise<AuthorizationResponse> {
    const { scopes } = authorization;
    const { access, added } = responseType.includes('token')
      ? await this.implicitToken(client, person, authorization)
      : { added: await this.claimSources.ask({ person, application: client, grantType: 'implicit', scopes }) };
    const ties = { nonce, code, accessToken: access?.access_token };
    const id_token = responseType.includes('id_token')
      ? await this.idTokens.mint({ client, person, authorization, added }, ties)
      : undefined;
    return { ...access, id_token };
  }

  /** §4.2.2: never with a refresh token. */
  private async implicitToken(
    client: Client,
    person: AdmittedPerson,
    authorization: Authorization,
  ): Promise<{ access: AuthorizationResponse; added: AddedClaims[] }> {
    const plan = await this.issuer
      .plan(client, authorization, { grantType: 'implicit', scopes: [], resources: [] }, person)
      .catch((error: unknown) => {
        // `invalid_grant` is not an error of this endpoint.
        const ended = error instanceof OAuthError && error.code === 'invalid_grant';
        throw ended ? denied(error.message, error.refusal.reason, person) : error;
      });
    if (!(await this.issuer.record(plan))) throw denied('Access was revoked just now.', 'authorization_ended', person);
    const { access_token, token_type, expires_in, scope } = await this.issuer.accessToken(plan);
    return { access: { access_token, token_type, expires_in: String(expires_in), scope }, added: plan.added };
  }
}
