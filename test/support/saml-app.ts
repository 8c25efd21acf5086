import { deflateRawSync } from 'node:zlib';
import { SAML } from '@node-saml/node-saml';
import { unique } from './api.js';

export const ACS = 'https://app.example.com/acs';

/** A registered SAML app, with the ways in which its requests are made and its responses read. */
export async function createSamlApp(server, fields = {}) {
  const id = fields.id ?? unique('saml');
  const given = fields.metadata ? {} : { entity_id: `https://${id}.example.com`, acs_urls: [ACS] };
  return samlAppOf(server, await server.create('/saml-apps', { id, ...given, ...fields }));
}

/** As `createSamlApp`, for a record that exists. */
export function samlAppOf(server, app) {
  const { id } = app;
  const xml = ({ inside = '', issuer = app.entity_id, ...attributes } = {}) => {
    const all = {
      ID: '_request',
      Version: '2.0',
      IssueInstant: new Date(server.clock.now()).toISOString(),
      ...attributes,
    };
    const list = Object.entries(all).map(([name, value]) => `${name}="${value}"`);
    const prefixes = 'xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" xmlns="urn:oasis:names:tc:SAML:2.0:assertion"';
    return `<p:AuthnRequest ${prefixes} ${list.join(' ')}><Issuer>${issuer}</Issuer>${inside}</p:AuthnRequest>`;
  };
  return {
    ...app,
    xml,
    url: ({ RelayState, ...request } = {}) => redirectWith(xml(request), RelayState),
    change: (patch) => server.admin.patch(`/saml-apps/${id}`, patch),
    /** node-saml, set up as an admin would. */
    async library(options = {}) {
      const { sso_url, certificate, entity_id } = (await server.admin.get(`/saml-apps/${id}/setup`)).body;
      const ours = { entryPoint: sso_url, idpCert: certificate, idpIssuer: entity_id };
      return new SAML({
        ...ours,
        issuer: app.entity_id,
        callbackUrl: ACS,
        validateInResponseTo: 'ifPresent',
        ...options,
      });
    },
  };
}

export function redirectWith(xml, RelayState) {
  const SAMLRequest = deflateRawSync(xml).toString('base64');
  return `/saml/sso?${new URLSearchParams({ SAMLRequest, ...(RelayState && { RelayState }) })}`;
}

/** What a page would post to an app, or nothing. It checks no signature. */
export function postedBy(page) {
  if (!page.has('[name=SAMLResponse]')) return undefined;
  const xml = Buffer.from(page.answer.SAMLResponse, 'base64').toString();
  const textOf = (name) => new RegExp(`<saml:${name}\\b[^>]*>([^<]*)`).exec(xml)?.[1];
  return {
    xml,
    to: page.dom.querySelector('form').getAttribute('action'),
    status: [...xml.matchAll(/status:(\w+)"/g)].at(-1)[1],
    nameId: textOf('NameID'),
    contextClass: textOf('AuthnContextClassRef'),
  };
}
