import { MINUTE, SECOND } from '../../../platform/clock.js';
import { BEARER, declaring, element, instant, newId, STATUS, Xml } from '../../saml/index.js';
import { audienceFor, type SamlApp } from '../apps/saml-app.js';
import type { SamlStatus } from '../sign-in/request-refused.js';
import type { SamlAttribute } from './attributes.js';
import type { Disclosure } from './disclosures.js';

/** For an app whose clock is behind. */
const VALID_BEFORE = MINUTE;

export interface ResponseHead {
  /** Our entity id. */
  issuer: string;
  acsUrl: string;
  inResponseTo: string | undefined;
  now: number;
}

export interface AssertionTerms {
  validUntil: number;
  /** Of the memberships that it stands on. */
  endsAt?: number | null;
  signedInAt: number;
  contextClass: string;
}

/** Core §2.3.3 and Profiles §4.1.4.2. It declares its own prefix, so that it can be signed or encrypted alone. */
export function assertionXml(
  app: SamlApp,
  { issuer, acsUrl, inResponseTo, now }: ResponseHead,
  { nameId, nameIdFormat, sessionIndex, attributes }: Disclosure,
  { validUntil, endsAt, signedInAt, contextClass }: AssertionTerms,
): Xml {
  const NotOnOrAfter = instant(Math.min(validUntil, endsAt ?? Infinity));
  const sessionEnd = Math.min(now + (app.session_lifetime || Infinity) * SECOND, endsAt ?? Infinity);
  const SessionNotOnOrAfter = sessionEnd < Infinity ? instant(sessionEnd) : undefined;
  return element(
    'saml:Assertion',
    { ...declaring('saml'), ID: newId(), Version: '2.0', IssueInstant: instant(now) },
    element('saml:Issuer', {}, issuer),
    element(
      'saml:Subject',
      {},
      element('saml:NameID', { Format: nameIdFormat }, nameId),
      element(
        'saml:SubjectConfirmation',
        { Method: BEARER },
        element('saml:SubjectConfirmationData', { NotOnOrAfter, Recipient: acsUrl, InResponseTo: inResponseTo }),
      ),
    ),
    element(
      'saml:Conditions',
      { NotBefore: instant(now - VALID_BEFORE), NotOnOrAfter },
      element('saml:AudienceRestriction', {}, element('saml:Audience', {}, audienceFor(app))),
    ),
    element(
      'saml:AuthnStatement',
      { AuthnInstant: instant(signedInAt), SessionIndex: sessionIndex, SessionNotOnOrAfter },
      element('saml:AuthnContext', {}, element('saml:AuthnContextClassRef', {}, contextClass)),
    ),
    attributes.length > 0 && element('saml:AttributeStatement', {}, attributes.map(attributeXml)),
  );
}

/** Core §3.3.3. */
export function responseXml({ issuer, acsUrl, inResponseTo, now }: ResponseHead, status: Xml, assertion?: Xml): Xml {
  const head = {
    ID: newId(),
    Version: '2.0',
    IssueInstant: instant(now),
    Destination: acsUrl,
    InResponseTo: inResponseTo,
  };
  return element(
    'samlp:Response',
    { ...declaring('samlp', 'saml'), ...head },
    element('saml:Issuer', {}, issuer),
    status,
    assertion,
  );
}

export function statusXml([top, second]: SamlStatus, message?: string): Xml {
  return element(
    'samlp:Status',
    {},
    element(
      'samlp:StatusCode',
      { Value: STATUS + top },
      second && element('samlp:StatusCode', { Value: STATUS + second }),
    ),
    message && element('samlp:StatusMessage', {}, message),
  );
}

function attributeXml({ name, format, friendlyName, values }: SamlAttribute): Xml {
  return element(
    'saml:Attribute',
    { Name: name, NameFormat: format, FriendlyName: friendlyName },
    values.map((value) => element('saml:AttributeValue', {}, value)),
  );
}
