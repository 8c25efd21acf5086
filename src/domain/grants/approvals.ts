import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { AccessDenied } from '../access/access-denied.js';
import { AccessPolicy, type AdmittedPerson } from '../access/access-policy.js';
import { SECOND_FACTOR_REQUIRED, type AccessQuestion, type Denial } from '../access/access-rules.js';
import { Apis } from '../apis/apis.js';
import type { Catalog } from '../apis/catalog.js';
import { scopeOfClaim, scopesInvolved } from '../claims/person-claims.js';
import type { Client } from '../clients/client.js';
import type { Consent } from '../consent/consent.entity.js';
import { answers, Consents, type Choice } from '../consent/consents.js';
import { Login } from '../login/login.js';
import { Sessions, type SignedInPerson } from '../sessions/sessions.js';
import type { Authorization } from '../tokens/authorization.entity.js';
import { Authorizations } from '../tokens/authorizations.js';
import { isClosedTo, lostEveryApi, permittedScopes } from '../tokens/permitted-scopes.js';
import type { Person } from '../users/person.js';
import { Users } from '../users/users.js';

type Wanted = Pick<Authorization, 'scopes' | 'resources' | 'claims'>;

/** What an app wants from a person, by whichever grant. */
export interface AccessRequest extends Wanted {
  client: Client;
  /** The one that the app has named or the person has picked. */
  organizationId?: string;
  /** Ask for consent even if it has been given. */
  askAgain: boolean;
  /** Another program could be making this request in the client's name (RFC 8252 §8.6). */
  impersonable: boolean;
}

export interface Assessment {
  person: AdmittedPerson;
  need: 'consent' | 'confirmation' | 'nothing';
  /** The scopes to ask about: those requested that the person may have. */
  scopes: string[];
  /** Allowed before, and not requested now. A consent has one end, so the answer covers these too. */
  earlier: string[];
  consent: Consent | undefined;
  /** A consent holds in all of a person's organizations. A sign-in that counts for just one answers for this grant alone. */
  isKept: boolean;
}

export interface AdmittedSession extends SignedInPerson {
  person: AdmittedPerson;
}

/** Turns a signed-in person's yes into an authorization. */
@Injectable()
export class Approvals {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly login: Login,
    private readonly policy: AccessPolicy,
    private readonly consents: Consents,
    private readonly authorizations: Authorizations,
    private readonly apis: Apis,
  ) {}

  /**
   * What the person must be asked, or nothing while they must still prove something.
   * Throws `access_denied` if they may not use the app at all.
   */
  async assess(request: AccessRequest, who: SignedInPerson): Promise<Assessment | undefined> {
    const { admitted, denial } = await this.policy.judge(questionOf(request, who));
    if (denial === SECOND_FACTOR_REQUIRED) return undefined;
    if (denial) throw excluded(denial, who.person);
    const consent = await this.consents.find(admitted.id, request.client.client_id);
    return this.assessWith(await this.apis.catalog(), request, { session: who.session, person: admitted }, consent);
  }

  /**
   * Creates the authorization, and runs `then` in the same commit. `choice` is the answer to a consent page, if one
   * was shown. All is judged again holding the user's row, so a withdrawal or a sign-out cannot be overtaken.
   */
  async approve<T>(
    request: AccessRequest,
    { session, person: earlier }: AdmittedSession,
    { grantType, choice }: { grantType: string; choice: Choice | undefined },
    then: (authorization: Authorization, person: AdmittedPerson) => Promise<T>,
  ): Promise<T> {
    const { client } = request;
    const catalog = await this.apis.catalog();
    return this.database.transaction(async () => {
      const [person, current, standing] = await this.users.lockWith(
        session.user_id,
        this.sessions.lookup(session.id),
        this.consents.lookup(session.user_id, client.client_id),
      );
      if (!person || !(await this.sessions.join(current, client.client_id))) {
        throw new OAuthError('login_required', 'The user has just been signed out.', { reason: 'session_ended' });
      }
      const { admitted, denial } = await this.policy.judgeAgain(earlier, questionOf(request, { session, person }));
      if (denial) throw excluded(denial, person);
      const assessment = await this.assessWith(catalog, request, { session, person: admitted }, standing);
      const consent = await this.settle(person, client, assessment, choice);
      const allowed = assessment.scopes.filter((scope) => consent?.scopes.includes(scope) ?? true);
      const granted = {
        user_id: person.id,
        grant_type: grantType,
        amr: session.amr,
        auth_time: session.auth_time,
        session_id: session.id,
        signed_in_for: session.signed_in_for,
        ends_at: consent?.expires_at ?? null,
        ...partAllowed(request, allowed, catalog),
      };
      return then(await this.authorizations.create(client, admitted, granted, consent), admitted);
    });
  }

  private async assessWith(
    catalog: Catalog,
    request: AccessRequest,
    { person, session }: AdmittedSession,
    consent: Consent | undefined,
  ): Promise<Assessment> {
    const { client } = request;
    const involved = scopesInvolved(request);
    const scopes = permittedScopes(catalog, client, person, involved);
    if (
      isClosedTo(catalog, client, person) ||
      (client.selfRegistered && lostEveryApi(client, catalog.permitted(involved, person.roles), scopes))
    ) {
      throw denied(
        'The user may not give self-registered apps access to this API.',
        'user_not_in_self_registered_groups',
        person,
      );
    }
    if ((scopes.length === 0 && involved.length > 0) || lostEveryApi(client, involved, scopes)) {
      throw denied('The user lacks the roles that these scopes require.', 'scope_needs_role', person);
    }
    // A consent from before an app was given `skip_consent` still holds, with its declined scopes and its end.
    const settled = consent ? !request.askAgain && answers(consent, scopes) : client.skip_consent;
    const need = !settled ? 'consent' : request.impersonable ? 'confirmation' : 'nothing';
    const isKept = await this.login.opensAccount(person, session);
    const earlier = isKept && consent ? consent.scopes.filter((scope) => !scopes.includes(scope)) : [];
    return { person, need, scopes, earlier, consent, isKept };
  }

  /** The consent that the new authorization rests on. A `skip_consent` app has none. */
  private async settle(
    person: Person,
    client: Client,
    { need, scopes, earlier, consent, isKept }: Assessment,
    choice: Choice | undefined,
  ): Promise<Consent | undefined> {
    if (!choice) {
      if (need !== 'consent') return consent;
      throw new OAuthError('consent_required', 'The user has just withdrawn consent.', { reason: 'consent_withdrawn' });
    }
    if (earlier.some((scope) => !choice.shown.includes(scope))) {
      throw new OAuthError('consent_required', 'The user has just changed their consent.', {
        reason: 'consent_needed',
      });
    }
    const isTicked = (scope: string): boolean => !canBeDeclined(scope) || choice.scopes.includes(scope);
    if (scopes.length > 0 && !scopes.some(isTicked)) throw denied('The user allowed no scope.', 'user_denied', person);
    const shown = [...earlier, ...scopes];
    const answer = { shown, scopes: shown.filter(isTicked), lifetime: choice.lifetime };
    return isKept
      ? this.consents.give(person.id, client.client_id, answer)
      : this.consents.draft(person.id, client.client_id, answer);
  }
}

function questionOf({ client, organizationId }: AccessRequest, { person, session }: SignedInPerson): AccessQuestion {
  return {
    person,
    application: client,
    amr: session.amr,
    signedInFor: session.signed_in_for,
    organizationId,
    inSession: true,
  };
}

function excluded(denial: Denial, person: Person): AccessDenied {
  return new AccessDenied('access_denied', 'The user may not use this client.', denial, person.id);
}

/** The request, less whatever rests on a scope that is not `allowed`. */
function partAllowed(request: AccessRequest, allowed: string[], catalog: Catalog): Wanted {
  const scopes = request.scopes.filter((scope) => allowed.includes(scope));
  const resources = request.resources.filter((id) => scopes.some((scope) => catalog.ownerOf(scope)?.identifier === id));
  // An empty list sets no limit, so losing the last of the resources that were named must not open the others.
  const lostAll = request.resources.length > 0 && resources.length === 0;
  const keep = (names: string[]): string[] => names.filter((name) => allowed.includes(scopeOfClaim(name) ?? ''));
  return {
    scopes: lostAll ? scopes.filter((scope) => !catalog.ownerOf(scope)) : scopes,
    resources,
    claims: request.claims && { id_token: keep(request.claims.id_token), userinfo: keep(request.claims.userinfo) },
  };
}

/** To decline `openid` would be to sign in to an app without it learning who has. */
export function canBeDeclined(scope: string): boolean {
  return scope !== 'openid';
}

export function denied(description: string, reason: string, person: Person): OAuthError {
  return new OAuthError('access_denied', description, { reason, details: { user_id: person.id } });
}
