import { Injectable } from '@nestjs/common';
import { AccessDenied } from '../../../domain/access/access-denied.js';
import { AccessPolicy, type AdmittedPerson } from '../../../domain/access/access-policy.js';
import type { AccessQuestion, Denial } from '../../../domain/access/access-rules.js';
import {
  ALL_ENTITLEMENTS,
  endOfEntitlements,
  entitlementsIn,
  type Entitlements,
} from '../../../domain/access/entitlements.js';
import { UsageCounts } from '../../../domain/audit/usage-counts.js';
import type { AdmittedSession } from '../../../domain/grants/approvals.js';
import { Sessions, type SignedInPerson } from '../../../domain/sessions/sessions.js';
import type { Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { Clock, MINUTE } from '../../../platform/clock.js';
import { Issuer } from '../../../platform/config/issuer.js';
import { Database } from '../../../platform/database/database.js';
import { defineEvent, Events } from '../../../platform/events/events.js';
import { Usage } from '../../../platform/usage/usage.js';
import { element, SamlKeys, SamlXml, Xml, type SamlKey } from '../../saml/index.js';
import { idpEntityId, type SamlApp } from '../apps/saml-app.js';
import { SamlSessions } from '../records/saml-sessions.js';
import { refusingAs, type SamlStatus } from '../sign-in/request-refused.js';
import type { SignIn } from '../sign-in/sign-in-request.js';
import type { Sources } from './attributes.js';
import { contextClassOf } from './authn-contexts.js';
import { Disclosures, type Disclosure } from './disclosures.js';
import { assertionXml, responseXml, statusXml, type ResponseHead } from './response-xml.js';

const VALID_FOR = 5 * MINUTE;

export const AssertionIssued = defineEvent<{
  user_id: string;
  client_id: string;
  session_id: string;
  name_id: string;
  acs_url: string;
  organization_id?: string;
}>('saml_assertion.issued');

/** The signed answers that browsers carry to apps. */
@Injectable()
export class SamlResponses {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly samlSessions: SamlSessions,
    private readonly policy: AccessPolicy,
    private readonly disclosures: Disclosures,
    private readonly keys: SamlKeys,
    private readonly xml: SamlXml,
    private readonly events: Events,
    private readonly usage: Usage,
    private readonly usageCounts: UsageCounts,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  /** Gives nothing if the session has ended meanwhile. */
  async success(signIn: SignIn, who: AdmittedSession): Promise<Xml | undefined> {
    const { app, request } = signIn;
    const key = await this.keys.get(app.key_id);
    const claims = await this.disclosures.addedClaims(app, who.person);
    const joined = await this.join(signIn, who, claims);
    if (!joined) return undefined;
    const { disclosure, person } = joined;
    const head = this.headOf(signIn);
    const assertion = assertionXml(app, head, disclosure, {
      validUntil: head.now + VALID_FOR,
      endsAt: endOfEntitlements(person, app, entitlementsAsserted(app, claims)),
      signedInAt: who.session.auth_time,
      contextClass: contextClassOf(app, who.session.amr, request.context),
    });
    const response = await refusingAs('saml_assertion_too_large', () => this.protect(app, head, assertion, key));
    this.usage.note(app.generation);
    this.usageCounts.add('tokens');
    return response;
  }

  /** Signed whatever `sign` says, since it has no assertion. */
  async failure(signIn: SignIn, status: SamlStatus, message: string): Promise<Xml> {
    const response = responseXml(this.headOf(signIn), statusXml(status, message));
    return this.xml.sign(response, await this.keys.get(signIn.app.key_id));
  }

  /** All is judged again holding the user's row, so a sign-out either comes first or finds the app in the session. */
  private join(
    { app, acsUrl }: SignIn,
    who: AdmittedSession,
    claims: Sources['claims'],
  ): Promise<{ disclosure: Disclosure; person: AdmittedPerson } | undefined> {
    const { id: session_id, user_id, expires_at } = who.session;
    return this.database.transaction(async () => {
      const [person, session] = await this.users.lockWith(user_id, this.sessions.lookup(session_id));
      if (!person || !(await this.sessions.join(session, app.id))) return undefined;
      const { admitted, denial } = await this.policy.judgeAgain(
        who.person,
        questionAbout(app, { session: who.session, person }),
      );
      if (denial) throw keptOut(denial, person);
      const disclosure = await this.disclosures.of({ app, person: admitted, claims }, session_id);
      const { nameId: name_id, nameIdFormat: name_id_format, sessionIndex: session_index } = disclosure;
      await this.samlSessions.record({
        session_id,
        app_id: app.id,
        user_id,
        name_id,
        name_id_format,
        session_index,
        expires_at,
      });
      const facts = { user_id, client_id: app.id, session_id, name_id, acs_url: acsUrl };
      const organization_id = admitted.organization?.id;
      await this.events.publish(AssertionIssued, organization_id ? { ...facts, organization_id } : facts);
      return { disclosure, person: admitted };
    });
  }

  private async protect(app: SamlApp, head: ResponseHead, plain: Xml, key: SamlKey): Promise<Xml> {
    const signed = app.sign === 'response' ? plain : await this.xml.sign(plain, key);
    const encrypted = app.encrypt && (await this.xml.encrypt(signed, app.encryption_certificate!, app.cipher));
    const assertion = encrypted ? element('saml:EncryptedAssertion', {}, encrypted) : signed;
    const response = responseXml(head, statusXml(['Success']), assertion);
    return app.sign === 'assertion' ? response : this.xml.sign(response, key);
  }

  private headOf({ app, request, acsUrl }: SignIn): ResponseHead {
    return { issuer: idpEntityId(this.issuer, app), acsUrl, inResponseTo: request.id, now: this.clock.now() };
  }
}

export function questionAbout(application: SamlApp, { person, session }: SignedInPerson): AccessQuestion {
  return { person, application, amr: session.amr, signedInFor: session.signed_in_for, inSession: true };
}

export function keptOut(denial: Denial, { id }: Person): AccessDenied {
  return new AccessDenied('access_denied', 'The user may not use this app.', denial, id);
}

function entitlementsAsserted({ attributes }: SamlApp, added: Sources['claims']): Entitlements {
  return Object.keys(added).length > 0 ? ALL_ENTITLEMENTS : entitlementsIn(attributes.map(({ from }) => from));
}
