import { Injectable } from '@nestjs/common';
import { Clock, MINUTE } from '../../../platform/clock.js';
import { Issuer } from '../../../platform/config/issuer.js';
import {
  declaring,
  element,
  encodeMessage,
  instant,
  newId,
  redirectUrl,
  SamlKeys,
  SamlXml,
  type MessageField,
  type Xml,
} from '../../saml/index.js';
import { idpEntityId, type SamlApp } from '../apps/saml-app.js';
import { statusXml } from '../assertions/response-xml.js';
import type { Subject } from './app-logout.entity.js';

export const SLO = '/saml/slo';
const REQUEST_LIFETIME = 5 * MINUTE;

/** A signed message, in the app's binding. With `fields` it is a form to post to `url`. */
export interface Outgoing {
  url: string;
  fields?: Record<string, string>;
}

/** Core §3.2.2.2: the code, and the one within it. */
export type Status = [
  code: 'Success' | 'Requester' | 'Responder',
  detail?: 'PartialLogout' | 'UnknownPrincipal' | 'RequestDenied',
];

/** What the answer to an app's LogoutRequest needs. */
export type Asker = { app_id: string; request_id: string; relay_state?: string };

/** Writes our logout messages. They go only to the app's registered URLs, so it must have an `slo_url`. */
@Injectable()
export class OutgoingMessages {
  constructor(
    private readonly keys: SamlKeys,
    private readonly xml: SamlXml,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  /** Core §3.7.1. */
  request(app: SamlApp, subject: Subject, id: string, relayState?: string): Promise<Outgoing> {
    const url = app.slo_url!;
    const message = element(
      'samlp:LogoutRequest',
      { ...this.header(id, url), NotOnOrAfter: instant(this.clock.now() + REQUEST_LIFETIME) },
      this.issuerFor(app),
      element('saml:NameID', { Format: subject.name_id_format }, subject.name_id),
      element('samlp:SessionIndex', {}, subject.session_index),
    );
    return this.bind(app, url, 'SAMLRequest', message, relayState);
  }

  /** Core §3.7.2. */
  response(app: SamlApp, { request_id, relay_state }: Asker, status: Status): Promise<Outgoing> {
    const url = app.slo_response_url ?? app.slo_url!;
    const message = element(
      'samlp:LogoutResponse',
      { ...this.header(newId(), url), InResponseTo: request_id },
      this.issuerFor(app),
      statusXml(status),
    );
    return this.bind(app, url, 'SAMLResponse', message, relay_state);
  }

  private header(ID: string, Destination: string): Record<string, string> {
    return { ...declaring('samlp', 'saml'), ID, Version: '2.0', IssueInstant: instant(this.clock.now()), Destination };
  }

  private issuerFor(app: SamlApp): Xml {
    return element('saml:Issuer', {}, idpEntityId(this.issuer, app));
  }

  private async bind(
    app: SamlApp,
    url: string,
    field: MessageField,
    message: Xml,
    relayState?: string,
  ): Promise<Outgoing> {
    const key = await this.keys.get(app.key_id);
    if (app.slo_binding !== 'post')
      return { url: redirectUrl(url, field, message, { relayState, key: key.privateKey }) };
    const fields = { [field]: encodeMessage(await this.xml.sign(message, key)) };
    return { url, fields: relayState === undefined ? fields : { ...fields, RelayState: relayState } };
  }
}
