import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../../../domain/access/access-policy.js';
import { SECOND_FACTOR_REQUIRED } from '../../../domain/access/access-rules.js';
import { isCurable } from '../../../domain/access/organization-access.js';
import type { AdmittedSession } from '../../../domain/grants/approvals.js';
import { Login } from '../../../domain/login/login.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import type { Person } from '../../../domain/users/person.js';
import { fold } from '../../../platform/database/paging.js';
import { actAs } from '../../../platform/request-context.js';
import type { SamlApp } from '../apps/saml-app.js';
import { claimIn } from '../assertions/attributes.js';
import { demandOf } from '../assertions/authn-contexts.js';
import { Disclosures } from '../assertions/disclosures.js';
import { keptOut, questionAbout } from '../assertions/saml-responses.js';
import { RequestRefused } from './request-refused.js';
import { assertCanBeMet, type SignIn } from './sign-in-request.js';

export type SignInDecision =
  /** `afresh` means that the browser's present session does not count towards it. */
  { who?: undefined; afresh: boolean; mfa: boolean } | { who: AdmittedSession };

/** Whether the browser's session is enough for a request. */
@Injectable()
export class SignInDecisions {
  constructor(
    private readonly login: Login,
    private readonly policy: AccessPolicy,
    private readonly disclosures: Disclosures,
  ) {}

  /**
   * @param justSignedIn The person signed in for this very request.
   * @param organizationId The one that the address has named or the person has picked.
   */
  async decide(
    signIn: SignIn,
    who: SignedInPerson | undefined,
    justSignedIn: boolean,
    organizationId: string | undefined,
  ): Promise<SignInDecision> {
    const { app, request } = signIn;
    assertCanBeMet(signIn);
    if (who) actAs({ client_id: app.id, user_id: who.person.id });
    const wrongPerson = who !== undefined && !(await this.isSubject(signIn, who));
    if (wrongPerson && justSignedIn) throw new RequestRefused('saml_subject_differs', { sent: request.subject });
    const afresh = wrongPerson || (request.force === true && !justSignedIn);
    let mfa = needsSecondFactor(signIn);
    if (who && !afresh && !(await this.login.nextStep(who.person, who.session, mfa, who.hasFactor))) {
      const { admitted, denial } = await this.policy.judge({ ...questionAbout(app, who), organizationId });
      if (admitted) return { who: { session: who.session, person: admitted } };
      const needsPage = denial === SECOND_FACTOR_REQUIRED || (request.passive === true && isCurable(denial));
      if (!needsPage) throw keptOut(denial, who.person);
      mfa = true;
    }
    if (request.passive) throw new RequestRefused('saml_passive_sign_in_needed');
    return { afresh, mfa };
  }

  /** Core §3.4.1.4. Some apps put there what the person typed, and not the NameID. */
  private async isSubject(
    { app, request: { subject } }: SignIn,
    { person, session }: SignedInPerson,
  ): Promise<boolean> {
    if (subject === undefined || [person.username_key, person.email_key].includes(fold(subject))) return true;
    return (await this.nameIdOf(app, person, session.id)) === subject;
  }

  /** Nothing for a person who lacks something that the app must be told. */
  async nameIdOf(app: SamlApp, person: Person, sessionId: string): Promise<string | undefined> {
    const claims = claimIn(app.name_id.from) === undefined ? {} : await this.disclosures.addedClaims(app, person);
    try {
      return (await this.disclosures.of({ app, person, claims }, sessionId)).nameId;
    } catch (error) {
      if (error instanceof RequestRefused) return undefined;
      throw error;
    }
  }
}

export function needsSecondFactor({ app, request }: SignIn): boolean {
  return app.require_mfa || demandOf(app, request.context) === 'second_factor';
}
