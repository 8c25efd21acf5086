import { beforeAll, describe, expect, test } from 'vitest';
import { accessForms } from '../support/access-requests.js';
import { keyForms } from '../support/api-keys.js';
import { PASSWORD, unique } from '../support/api.js';
import { AuthenticatorApp, enrolOn } from '../support/authenticator-app.js';
import { ACCESS_TOKEN, exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { OWN, pkce, PUBLIC } from '../support/exchanges.js';
import { FUZZ_TIMEOUT } from '../support/fuzz/runs.js';
import { assertion, createPasskey, JWK, proof } from '../support/fuzz/signed.js';
import { useTarget } from '../support/fuzz/target.js';
import { asJson, basicOf, bearer, cookiesOf, toText } from '../support/fuzz/wire.js';
import { addMember, createExternalUser, createOrganization } from '../support/organizations.js';
import { createPortal, PORTAL_ROUTES, routeOf } from '../support/portal.js';
import { routesOf } from '../support/routes.js';
import { useLogoutApps } from '../support/saml-logout-app.js';
import { createSamlApp } from '../support/saml-app.js';
import { makeSigningKey, SamlProvider } from '../support/saml-provider.js';
import { connectScim, ENTERPRISE, GROUP, patchOf, refs, USER } from '../support/scim.js';
import { AGENT, createOpenApi } from '../support/self-registration.js';
import { browserThroughProvider, createOpenApp, newAddress, NEWCOMER } from '../support/sign-up.js';
import { followSetupLink, GUIDED_ROUTES, makeSetupLink } from '../support/setup.js';
import { JWT_BEARER } from '../support/signer.js';

const METRICS_TOKEN = 'm'.repeat(32);
const { server, mock, mailbox, besiege, settle } = useTarget({ GRANTKEEP_METRICS_TOKEN: METRICS_TOKEN });
const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
const NAMES = [
  'app',
  'spa',
  'keyed',
  'mira',
  'idp',
  'read',
  'openid',
  'admin',
  'urn:ledger',
  'none',
  'token',
  'form_post',
];
const { verifier, challenge } = pkce();
const SPA = { client_id: 'spa' };
let samlProvider;
let [app, mira, browser, scim, colleague, tokens, boundToken, wiki, guarded] = [];

beforeAll(async () => {
  const json = (status, body) => (response) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  const endpoints = {
    authorization_endpoint: `${mock.url}/auth`,
    token_endpoint: `${mock.url}/token`,
    jwks_uri: `${mock.url}/jwks`,
  };
  mock.answers['/.well-known/openid-configuration'] = json(200, { issuer: mock.url, ...endpoints });
  mock.answers['/token'] = json(400, { error: 'invalid_grant' });
  const oidc = { issuer: mock.url, client_id: 'us', domains: ['corp.example'] };
  await server.create('/connections', { id: 'idp', type: 'oidc', name: 'IdP', secret: 's', oidc });
  // With no host listed, no damaged client_id is ever fetched.
  await createOpenApi(server, { self_registered_hosts: ['agent:'] });
  samlProvider = new SamlProvider(server, await makeSigningKey());
  await samlProvider.connect(
    { allow_unsolicited: true, metadata: samlProvider.metadata({ binding: 'POST' }) },
    { id: 'saml' },
  );
  const ledger = await server.createApi(['read'], {
    id: 'ledger',
    identifier: 'urn:ledger',
    introspection_clients: ['app'],
  });
  const archive = await server.createApi(['keep'], { identifier: 'urn:archive', token_format: 'opaque' });
  const shared = {
    redirect_uris: [`${mock.url}/cb`],
    post_logout_redirect_uris: [`${mock.url}/bye`],
    scope: 'openid profile read',
  };
  const grant_types = ['authorization_code', 'implicit', 'refresh_token', DEVICE_CODE];
  app = await server.createClient({
    ...shared,
    client_id: 'app',
    skip_consent: true,
    grant_types: [...grant_types, 'password', 'client_credentials', TOKEN_EXCHANGE],
    token_exchange_rules: [ruleFor(ledger, archive, 'keep')],
  });
  await server.createClient({ ...shared, ...SPA, ...PUBLIC, grant_types, allowed_origins: [mock.url] });
  const byKey = { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [JWK] } };
  await server.createClient({ ...shared, ...byKey, client_id: 'keyed' });
  await server.create('/groups', { name: 'Guarded', require_mfa: true });
  mira = await server.createUser({ username: 'mira', email: 'mira@example.com' });
  browser = server.browser();
  wiki = await createSamlApp(server);
  scim = await connectScim(server);
  colleague = await scim.addUser();
  const holder = await server.createUser();
  tokens = await server.codeTokens(app, holder);
  const dpop = toText(proof('POST', `${server.url}/token`));
  const password = { grant_type: 'password', username: holder.username, password: PASSWORD };
  boundToken = (await server.token(app, password, { dpop })).body.access_token;
  guarded = await server.createUser({ groups: ['Guarded'] });
  const enrolment = await server.browser().signIn(guarded);
  guarded.app = (await enrolOn(enrolment, server.clock)).app;
});

const bare = () => ({});
const FEW = { runs: 2 };
const MANY = { runs: 15 };
const asApp = (form, headers) => ({ form, headers: { authorization: basicOf(app), ...headers } });
const asSpa = (form, headers) => ({ form: { ...SPA, ...form }, headers: { origin: mock.url, ...headers } });
const proofFor = (route) => ({ dpop: proof('POST', server.url + route) });
const withToken = (token = tokens.access_token) => ({ authorization: bearer(token) });
const withBoundToken = (url) => ({ authorization: bearer(boundToken, 'DPoP'), dpop: proof('GET', url, boundToken) });
const authorization = (fields) => ({
  ...challenge,
  client_id: 'app',
  redirect_uri: `${mock.url}/cb`,
  response_type: 'code',
  scope: 'openid profile read',
  resource: 'urn:ledger',
  state: 'xyz',
  nonce: 'n-1',
  ...fields,
});
const hints = () => ({
  claims: asJson({
    id_token: { acr: { essential: false, values: ['a'] }, name: null },
    userinfo: { name: { essential: true } },
  }),
  ...{ max_age: '86400', prompt: 'consent', acr_values: 'a b', login_hint: 'mira', ui_locales: 'zh-CN en' },
  ...{ response_mode: 'form_post', connection: 'none', dpop_jkt: challenge.code_challenge },
});
const authorizePath = (fields) => `/authorize?${new URLSearchParams(authorization(fields))}`;
const newCode = async () => (await browser.authorize(authorizePath(), mira)).answer.code;
const redemption = async () => ({
  grant_type: 'authorization_code',
  code: await newCode(),
  redirect_uri: `${mock.url}/cb`,
  code_verifier: verifier,
});
const newTokens = async () => server.tokens(app, await redemption());
const newDevice = async () => (await server.asClient(app, '/device_authorization', { scope: 'read' })).body;

const PROTOCOL = {
  'POST /token': [
    [() => asApp({ ...OWN, scope: 'read', resource: 'urn:ledger' }), MANY],
    [() => asApp(OWN, proofFor('/token')), MANY],
    [
      () => ({
        form: { ...OWN, client_assertion_type: JWT_BEARER, client_assertion: assertion('keyed', server.issuer) },
      }),
      MANY,
    ],
    [() => ({ form: { ...OWN, client_id: 'nobody', client_secret: 'a guess' } }), { status: 401 }],
    () => asApp({ grant_type: 'password', username: 'mira', password: PASSWORD, scope: 'read' }),
    async () => asApp(await redemption()),
    async () => asApp({ grant_type: 'refresh_token', refresh_token: (await newTokens()).refresh_token, scope: 'read' }),
    [async () => asApp({ grant_type: DEVICE_CODE, device_code: (await newDevice()).device_code }), { status: 400 }],
    () =>
      asApp(
        exchangeOf(tokens.access_token, { audience: 'urn:archive', scope: 'keep', requested_token_type: ACCESS_TOKEN }),
      ),
  ],
  'POST /introspect': [
    () => asApp({ token: tokens.access_token }),
    () => asApp({ token: tokens.refresh_token, token_type_hint: 'x' }),
  ],
  'POST /revoke': [
    async () => asApp({ token: (await server.tokens(app, OWN)).access_token }),
    () => asSpa({ token: 'gkr_a.1.b.c' }),
  ],
  'POST /par': [[() => asApp(authorization(hints())), MANY], () => asSpa(authorization(SPA), proofFor('/par'))],
  'POST /register': [() => ({ json: { ...AGENT, redirect_uris: ['agent:/cb'], scope: 'openid' } })],
  'POST /device_authorization': [() => asSpa({ scope: 'openid read', resource: 'urn:ledger' })],
  'GET /userinfo': [() => ({ headers: withToken() }), () => ({ headers: withBoundToken(`${server.url}/userinfo`) })],
  'POST /userinfo': [() => ({ form: { access_token: tokens.access_token } })],
  'GET /check/{api}/{scopes}': [
    () => ({ params: { api: 'ledger', scopes: 'read' }, headers: withToken() }),
    () => ({
      params: { api: 'ledger', scopes: '-' },
      headers: {
        ...withBoundToken(`${mock.url}/books`),
        ...{ 'x-forwarded-host': new URL(mock.url).host, 'x-forwarded-uri': '/books', 'x-forwarded-method': 'GET' },
      },
    }),
  ],
  'GET /revocations': [() => ({ query: { cursor: 'abc.1', wait: '0' } })],
  'GET /jwks': [[bare, FEW]],
  'GET /.well-known/oauth-authorization-server': [[bare, FEW]],
  'GET /.well-known/openid-configuration': [[bare, FEW]],
  'GET /metrics': [[() => ({ headers: withToken(METRICS_TOKEN) }), FEW]],
  'GET /health/live': [[bare, FEW]],
  'GET /health/ready': [[bare, FEW]],
  'GET /health/proxy': [() => ({ headers: { 'x-forwarded-for': '192.0.2.1, 192.0.2.2' } })],
  'GET /admin/v1/openapi.json': [[bare, FEW]],
  'GET /console': [[bare, FEW]],
  'GET /console/{rest}': [[() => ({ params: { rest: 'users' } }), FEW]],
  'GET /console/assets/{name}': [[() => ({ params: { name: 'index.js' } }), { status: 404 }]],
  'GET /assets/{name}': [() => ({ params: { name: 'style.css' } })],
  'GET /assets/theme/{version}/{rest}': [[() => ({ params: { version: '1', rest: 'theme.css' } }), { status: 404 }]],
  'OPTIONS /token': [[() => ({ headers: { origin: mock.url, 'access-control-request-headers': 'dpop' } }), FEW]],
};

/** Opens a page as Mira, who signs in again if a request has ended her session. */
async function open(address) {
  const page = await browser.open(address);
  return page.has('[name=password]') ? page.signIn(mira) : page;
}
const from = (agent) => ({ cookie: cookiesOf(agent), accept: 'text/html' });
/** The request that has led to the page. */
const reload = ({ agent, url }) => ({ query: Object.fromEntries(new URL(url).searchParams), headers: from(agent) });
const reloading = (address) => async () => reload(await open(address));
const signedIn = async (query) => ({ query, headers: from((await open('/account')).agent) });
/** What a form on the page would send. Any form will do for the fields that all of them carry. */
function formOn(page, route, changes) {
  const forms = page.dom.querySelectorAll('form');
  const form = forms.find((one) => one.getAttribute('action').endsWith(route)) ?? forms[0];
  const fields = form
    .querySelectorAll('input[name]')
    .map((input) => [input.getAttribute('name'), input.getAttribute('value') ?? 'on']);
  return { form: { ...Object.fromEntries(fields), ...changes }, headers: { ...from(page.agent), origin: server.url } };
}
const posting = (address, route, changes) => async () => formOn(await open(address), route, changes);
const signInPage = () => server.browser().open(authorizePath());
const halfway = async (fields) => server.browser().signIn(await server.createUser(fields));
const optionsOn = (page) => JSON.parse(page.dom.querySelector('[data-options]').getAttribute('data-options'));
const codeOn = (page) => new AuthenticatorApp(page.dom.querySelector('#totp-key').text, server.clock).code();
const consentPage = () => open(authorizePath({ ...SPA, prompt: 'consent' }));
const devicePage = async () => {
  await open('/account');
  return (await browser.open('/device')).submit('/device', { user_code: (await newDevice()).user_code });
};
const linkPage = async (purpose) => {
  const { id } = await server.createUser({ password: undefined, email: `${unique('new')}@example.com` });
  return server.browser().open((await server.create(`/users/${id}/links`, { purpose, mail: false })).url);
};
const logout = () => ({
  id_token_hint: tokens.id_token,
  client_id: 'app',
  post_logout_redirect_uri: `${mock.url}/bye`,
  state: 's',
});
const newLogoutApp = useLogoutApps(server);
let logoutApp;
/** Mira's browser, asked whether to follow a SAML app's unsigned logout request. */
async function samlLogoutQuestion() {
  logoutApp ??= await newLogoutApp({ signs: false, slo_url: undefined });
  // Only the server and the mock can be called here, so the app reads its assertion without a request.
  const { answer } = await browser.authorize(await logoutApp.saml.getAuthorizeUrlAsync('', undefined, {}), mira);
  const { profile } = await logoutApp.saml.validatePostResponseAsync(answer);
  return browser.open(await logoutApp.logoutUrl(profile));
}
const samlLogoutFlow = async () => signedIn({ flow: formOn(await samlLogoutQuestion(), '/confirm').form.flow });
async function passkeyForm() {
  const agent = server.browser();
  await agent.signIn(await server.createUser());
  const [page, passkey] = [await agent.open('/account/security/add'), createPasskey(server.url)];
  return { passkey, ...formOn(page, '/account/security/add', { passkey: asJson(passkey.create(optionsOn(page))) }) };
}
/** Where every run that gets through costs password hashes. */
const COSTLY = { runs: 2 };
let passkey;

let shop, customer;
const signUpPage = async () =>
  server
    .browser()
    .open(`/sign-up?client_id=${(shop ??= await createOpenApp(server, { client_uri: undefined })).client_id}`);
async function mailedPage(email, agent = server.browser()) {
  await server.drainOutbox();
  return agent.open(mailbox.take(email)[0].link);
}
async function finishPage(email = newAddress()) {
  await (await signUpPage()).submit('/sign-up', { email });
  return mailedPage(email);
}
async function invitationPage(email = newAddress(), agent) {
  await server.create(`/organizations/${(customer ??= await createOrganization(server)).id}/invitations`, { email });
  return mailedPage(email, agent);
}
async function externalPage(address) {
  const user = await createExternalUser(server);
  const { agent } = await server.browser().signIn(user);
  return address ? agent.open(address) : invitationPage(user.email, agent);
}
async function wayInPage() {
  const user = await createExternalUser(server, { password: undefined });
  return invitationPage(user.email, await browserThroughProvider(server, await createOrganization(server), user));
}

const PAGES = {
  'GET /sign-up': [[async () => reload(await signUpPage()), FEW]],
  'POST /sign-up': [async () => formOn(await signUpPage(), '/sign-up', { email: newAddress() })],
  'GET /sign-up/finish': [[async () => reload(await finishPage()), FEW]],
  'POST /sign-up/finish': [[async () => formOn(await finishPage(), '/finish', NEWCOMER), COSTLY]],
  'GET /invitation': [[async () => reload(await invitationPage()), FEW]],
  'POST /invitation': [[async () => formOn(await invitationPage(), '/invitation', NEWCOMER), COSTLY]],
  'POST /invitation/accept': [[async () => formOn(await externalPage(), '/accept', {}), COSTLY]],
  'POST /invitation/finish': [[async () => formOn(await wayInPage(), '/finish', NEWCOMER), COSTLY]],
  'GET /account/data': [[async () => reload(await externalPage('/account/data')), FEW]],
  'POST /account/data': [[async () => formOn(await externalPage('/account/data'), '/data', {}), COSTLY]],
  'GET /account/delete': [[async () => reload(await externalPage('/account/delete')), FEW]],
  'POST /account/delete': [[async () => formOn(await externalPage('/account/delete'), '/delete', {}), COSTLY]],
  'GET /saml/sso': [
    () => signedIn(Object.fromEntries(new URL(wiki.url({ RelayState: 'x' }), server.url).searchParams)),
  ],
  'POST /saml/sso': [() => ({ form: { SAMLRequest: btoa(wiki.xml()), RelayState: 'x' } })],
  'GET /saml/resume': [
    async () => {
      const body = new URLSearchParams({ SAMLRequest: btoa(wiki.xml()) });
      return reload(await (await open('/account')).agent.open('/saml/sso', { method: 'POST', body }));
    },
  ],
  'GET /saml/launch/{id}': [async () => ({ ...(await signedIn({ RelayState: 'x' })), params: { id: wiki.id } })],
  'GET /saml/metadata': [[() => ({ query: { app: wiki.id } }), FEW]],
  'GET /saml/certificate': [[() => ({ query: { app: wiki.id } }), FEW]],
  'GET /authorize': [
    [() => signedIn(authorization()), MANY],
    [() => signedIn(authorization({ ...hints(), response_type: 'code id_token token', id_token_hint: '' })), MANY],
    () => ({ query: authorization({ id_token_hint: tokens.id_token }) }),
    [
      async () => ({
        query: {
          client_id: 'app',
          request_uri: (await server.asClient(app, '/par', authorization())).body.request_uri,
        },
      }),
      { spends: /^- pushed_requests/ },
    ],
  ],
  'POST /authorize': [() => ({ form: authorization(hints()) })],
  'GET /authorize/resume': [
    async () =>
      reload(
        await (
          await open('/account')
        ).agent.open('/authorize', { method: 'POST', body: new URLSearchParams(authorization(SPA)) }),
      ),
  ],
  'POST /authorize/consent': [
    [async () => formOn(await consentPage(), '/consent', { decision: 'allow', lifetime: '0' }), MANY],
  ],
  'GET /device': [() => ({ query: { user_code: 'BCDF-GHJK' } })],
  'GET /device/qr': [() => ({ query: { user_code: 'BCDF-GHJK', format: 'terminal' } })],
  'POST /device': [async () => formOn(await open('/device'), '/device', { user_code: (await newDevice()).user_code })],
  'GET /device/confirm': [async () => reload(await devicePage())],
  'POST /device/confirm': [async () => formOn(await devicePage(), '/confirm', { decision: 'allow' })],
  'GET /sign-in': [async () => reload(await signInPage())],
  'POST /sign-in': [
    async () => formOn(await signInPage(), '/sign-in', { username: 'mira', password: PASSWORD }),
    async () => formOn(await signInPage(), '/sign-in', { username: 'noor@corp.example', password: '' }),
  ],
  'POST /sign-in/passkey': [
    async () => {
      if (!passkey) {
        const { form, headers, ...made } = await passkeyForm();
        const body = new URLSearchParams({ ...form, passkey: toText(form.passkey) });
        await server.fetch('/account/security/add', {
          method: 'POST',
          body,
          headers: { cookie: toText(headers.cookie) },
        });
        ({ passkey } = made);
      }
      const page = await signInPage();
      return formOn(page, '/passkey', { passkey: asJson(passkey.get(optionsOn(page))) });
    },
  ],
  'GET /sign-in/passkey/challenge': [async () => ({ query: { old: optionsOn(await signInPage()).challenge } })],
  'GET /sign-in/factor': [[async () => reload(await server.browser().signIn(guarded)), COSTLY]],
  'POST /sign-in/factor': [
    [async () => formOn(await server.browser().signIn(guarded), '/factor', { code: guarded.app.code(1) }), COSTLY],
  ],
  'POST /sign-in/organization': [async () => formOn(await consentPage(), '/organization', { organization: 'acme' })],
  'GET /sign-in/enrol': [[async () => reload(await halfway({ groups: ['Guarded'] })), COSTLY]],
  'POST /sign-in/enrol': [
    [
      () =>
        halfway({ groups: ['Guarded'] }).then((page) =>
          formOn(page, '/enrol', {
            ticket: page.dom.querySelector('[name=ticket]').getAttribute('value'),
            code: codeOn(page),
            passkey: undefined,
          }),
        ),
      COSTLY,
    ],
  ],
  'GET /sign-in/new-password': [[async () => reload(await halfway({ must_change_password: true })), COSTLY]],
  'POST /sign-in/new-password': [
    [
      async () =>
        formOn(await halfway({ must_change_password: true }), '/new-password', { new_password: 'a heron by the weir' }),
      COSTLY,
    ],
  ],
  'GET /sign-in/forgot': [[bare, FEW]],
  'POST /sign-in/forgot': [posting('/sign-in/forgot', '/forgot', { username: 'nobody@example.com' })],
  'GET /sign-in/link': [async () => reload(await linkPage('password_reset'))],
  'POST /sign-in/link': [
    [async () => formOn(await linkPage('password_reset'), '/link', { new_password: 'a heron by the weir' }), COSTLY],
  ],
  'POST /sign-in/upstream': [async () => formOn(await signInPage(), '/upstream', { connection: 'idp' })],
  'GET /sign-in/upstream/{id}/callback': [
    [
      async () => {
        const { agent, answer } = await (await signInPage()).submit('/sign-in', { username: 'noor@corp.example' });
        return {
          params: { id: 'idp' },
          query: { state: answer.state, code: 'c', iss: mock.url, error: '' },
          headers: from(agent),
        };
      },
      { status: 403, spends: /^- upstream_requests/ },
    ],
  ],
  'POST /sign-in/upstream/{id}/callback': [
    async () => ({
      params: { id: 'saml' },
      form: { SAMLResponse: btoa(await samlProvider.response({ id: 'saml' })), RelayState: 'x' },
    }),
  ],
  'GET /sign-in/upstream/{id}/metadata': [[() => ({ params: { id: 'saml' } }), FEW]],
  'GET /sign-in/upstream/{id}/request': [
    async () => {
      const { url } = (await server.admin.post('/connections/saml/saml/trial')).body;
      return { params: { id: 'saml' }, query: Object.fromEntries(new URL(url).searchParams) };
    },
  ],
  'GET /sign-in/upstream/{id}/unsolicited': [
    [() => ({ params: { id: 'saml' }, query: { answer: 'x' } }), { status: 403 }],
  ],
  'GET /sign-in/upstream/{id}/again': [[() => ({ params: { id: 'saml' }, query: { state: 'x' } }), FEW]],
  'GET /sign-in/upstream/link': [[async () => reload(await signInPage()), { status: 403 }]],
  'GET /': [[bare, FEW]],
  'GET /account': [() => signedIn({ done: 'withdrawn' })],
  'POST /account/withdraw': [posting('/account/profile', '/withdraw', { client_id: 'spa' })],
  'GET /account/launch': [[() => signedIn({}), FEW]],
  'GET /account/profile': [[reloading('/account/profile'), FEW]],
  'POST /account/profile': [[posting('/account/profile', '/profile', { name: 'Mira', locale: 'en' }), MANY]],
  'POST /account/profile/email': [posting('/account/profile', '/email', { email: 'mira@example.org' })],
  'GET /account/password': [[reloading('/account/password'), FEW]],
  'POST /account/password': [
    [
      async () =>
        formOn(await (await halfway()).agent.open('/account/password'), '/password', {
          current_password: PASSWORD,
          new_password: 'a heron by the weir',
        }),
      COSTLY,
    ],
  ],
  'GET /account/security': [[reloading('/account/security'), FEW]],
  'GET /account/security/add': [[reloading('/account/security/add?ticket=AAAA'), FEW]],
  'POST /account/security/add': [async () => passkeyForm().then(({ form, headers }) => ({ form, headers }))],
  'POST /account/security/remove': [posting('/account/security/add', '/remove', { id: 'a'.repeat(32) })],
  'POST /account/security/recovery-codes': [[posting('/account/security/add', '/recovery-codes'), FEW]],
  'GET /account/sessions': [[reloading('/account/sessions'), FEW]],
  'POST /account/sessions/end': [posting('/account/sessions', '/end', { id: 'a'.repeat(32) })],
  'POST /account/sessions/end-all': [[posting('/account/sessions', '/end-all'), FEW]],
  'GET /logout/resume': [
    async () =>
      reload(
        await (await open('/account')).agent.open('/logout', { method: 'POST', body: new URLSearchParams(logout()) }),
      ),
  ],
  'GET /saml/slo': [async () => reload(await samlLogoutQuestion())],
  'POST /saml/slo': [async () => ({ form: reload(await samlLogoutQuestion()).query })],
  'GET /saml/slo/resume': [[samlLogoutFlow, FEW]],
  'GET /saml/slo/stay': [[samlLogoutFlow, FEW]],
  'POST /saml/slo/confirm': [[async () => formOn(await samlLogoutQuestion(), '/confirm'), COSTLY]],
  'GET /saml/slo/progress': [[async () => reload(await (await samlLogoutQuestion()).submit('/confirm')), COSTLY]],
  'GET /logout': [() => signedIn(logout())],
  'POST /logout': [() => ({ form: logout() })],
  'POST /logout/confirm': [
    [async () => formOn(await (await open('/account')).agent.open('/logout'), '/confirm'), COSTLY],
  ],
};

const person = () => ({
  schemas: [USER, ENTERPRISE],
  userName: unique('person'),
  externalId: unique('id'),
  name: { givenName: 'Noor', familyName: 'Haddad' },
  displayName: 'Noor',
  active: true,
  locale: 'en-GB',
  emails: [{ type: 'work', value: `${unique('noor')}@example.com`, primary: true }],
  phoneNumbers: [{ value: '+44 20 7946 0000' }],
  addresses: [{ locality: 'Leeds' }],
  [ENTERPRISE]: { department: 'Sales', manager: { value: colleague.id } },
});
const team = () => ({
  schemas: [GROUP],
  displayName: unique('Team'),
  externalId: unique('id'),
  members: refs(colleague),
});
const asScim = (request) => ({
  ...request,
  headers: { ...withToken(scim.token), 'content-type': 'application/scim+json' },
});

function scimRoutes(endpoint, resource, filter, operations) {
  const search = { filter, startIndex: 1, count: 5, attributes: 'displayName,meta.created', excludedAttributes: 'id' };
  let id;
  const one = (request) => async () => {
    if (!id || (await scim.call('GET', `${endpoint}/${id}`)).status !== 200)
      ({ id } = await scim.expecting(201, 'POST', endpoint, resource()));
    return asScim({ params: { id }, ...request() });
  };
  return {
    [`POST /scim/v2${endpoint}`]: [[() => asScim({ json: resource() }), MANY]],
    [`GET /scim/v2${endpoint}`]: [() => asScim({ query: search })],
    [`POST /scim/v2${endpoint}/.search`]: [() => asScim({ json: search })],
    [`GET /scim/v2${endpoint}/{id}`]: [one(() => ({ query: { attributes: 'members,emails.value' } }))],
    [`PUT /scim/v2${endpoint}/{id}`]: [one(() => ({ json: resource() }))],
    [`PATCH /scim/v2${endpoint}/{id}`]: [[one(() => ({ json: patchOf(...operations()) })), MANY]],
    [`DELETE /scim/v2${endpoint}/{id}`]: [[one(bare), FEW]],
  };
}
const discovery = (params, status) => [[() => asScim({ params }), { ...FEW, status }]];

const SCIM = {
  ...scimRoutes(
    '/Users',
    person,
    'userName sw "p" and (emails[type eq "work"].value co "@" or meta.created gt "2020-01-01T00:00:00Z")',
    () => [
      { op: 'add', path: 'emails[type eq "home"].value', value: 'noor@example.org' },
      { op: 'replace', value: { active: 'True', 'name.givenName': 'Nour', [ENTERPRISE]: { department: 'Legal' } } },
      { op: 'remove', path: 'phoneNumbers', value: [{ value: '1' }] },
    ],
  ),
  ...scimRoutes('/Groups', team, 'displayName eq "Team" or not (members[value eq "x"])', () => [
    { op: 'remove', path: `members[value eq "${colleague.id}"]` },
    { op: 'add', path: 'members', value: refs(colleague) },
    { op: 'replace', value: { displayName: unique('Team') } },
  ]),
  'GET /scim/v2/ServiceProviderConfig': discovery(),
  'GET /scim/v2/ResourceTypes': discovery(),
  'GET /scim/v2/ResourceTypes/{id}': discovery({ id: 'User' }),
  'GET /scim/v2/Schemas': discovery(),
  'GET /scim/v2/Schemas/{id}': discovery({ id: USER }),
  'GET /scim/v2/Me': discovery({}, 501),
  'POST /scim/v2/Bulk': discovery({}, 501),
  'POST /scim/v2/.search': [
    () => asScim({ json: { filter: 'meta.created gt "2020-01-01T00:00:00Z"', startIndex: 1, count: 5 } }),
  ],
};

let portal;
const inPortal = (row) => async () => {
  portal ??= await createPortal(server);
  const { params, ids, form } = await PORTAL_ROUTES[row](server, portal);
  const own = formOn(await portal.open('/settings'), '/look');
  const { csrf, once, account } = own.form;
  const fields = row.startsWith('GET')
    ? { query: { ...form, ...ids } }
    : { form: { csrf, once, account, ...form, ...ids } };
  return { params: { organization: portal.id, ...params }, headers: own.headers, ...fields };
};
const leaving = async () => {
  const [{ id }, user] = [await createOrganization(server), await server.createUser()];
  await addMember(server, { id }, user);
  return formOn(await server.browser().signIn(user), '/leave', { confirmed: 'yes' });
};
const PORTAL = {
  'GET /portal': [[() => signedIn({}), FEW]],
  'POST /account/organizations/leave': [[leaving, FEW]],
  ...Object.fromEntries(
    Object.keys(PORTAL_ROUTES).map((row) => {
      const { method, path } = routeOf(row);
      return [`${method} ${path.replace(/:(\w+)/g, '{$1}')}`, [[inPortal(row), FEW]]];
    }),
  ),
};

const byLink = (row) => async () => {
  const organization = await createOrganization(server);
  const { ids, form } = await PORTAL_ROUTES[row](server, organization);
  const own = formOn(await followSetupLink(server, organization), '/domains');
  const { csrf, once, account } = own.form;
  return { headers: own.headers, ...(row.startsWith('POST') && { form: { csrf, once, account, ...form, ...ids } }) };
};
const newSetupLink = async () => new URL((await makeSetupLink(server, await createOrganization(server))).url);
const SETUP = {
  'GET /setup': [[async () => ({ query: Object.fromEntries((await newSetupLink()).searchParams) }), FEW]],
  'POST /setup': [[async () => formOn(await server.browser().open((await newSetupLink()).href), '/setup'), FEW]],
  ...Object.fromEntries(
    Object.keys(PORTAL_ROUTES)
      .filter((row) => row in GUIDED_ROUTES || row.includes(' /domains'))
      .map((row) => [row.replace(' ', ' /setup'), [[byLink(row), FEW]]]),
  ),
};

const ACCESS_FORMS = accessForms(server);
const besideForm = (route) => async () => {
  const { page, params } = await ACCESS_FORMS[route]();
  return { ...reload(page), params };
};
const ACCESS = {
  'GET /account/groups': [[() => signedIn({ q: 'p' }), FEW]],
  'GET /account/requests': [[() => signedIn({}), FEW]],
  'GET /account/requests/{id}': [[besideForm('/account/requests/:id'), FEW]],
  'GET /account/groups/{group}/request': [[besideForm('/account/groups/:group/request'), FEW]],
  'GET /account/groups/{group}/members': [[besideForm('/account/groups/:group/members/:member'), FEW]],
  'GET /account/groups/{group}/members/{member}': [[besideForm('/account/groups/:group/members/:member'), FEW]],
};
for (const [route, open] of Object.entries(ACCESS_FORMS)) {
  const filledIn = async () => {
    const { page, action, changes, params } = await open();
    return { ...formOn(page, action, { duration: '3600', ...changes }), params };
  };
  ACCESS[`POST ${route.replace(/:(\w+)/g, '{$1}')}`] = [[filledIn, FEW]];
}
Object.assign(PAGES, PORTAL, SETUP, ACCESS);

PAGES['GET /account/api-keys'] = [[reloading('/account/api-keys'), FEW]];
for (const [route, open] of Object.entries(keyForms(server)))
  PAGES[`POST ${route}`] = [[() => open().then(({ page, action, changes }) => formOn(page, action, changes)), FEW]];

test('every route but those of the admin API is in one of these tables', () => {
  const listed = Object.keys({ ...PROTOCOL, ...PAGES, ...SCIM }).map((route) => route.replace(/{\w+}/g, 'x'));
  const missing = routesOf(server)
    .filter(({ path }) => !/^\/admin\/v1\/(?!openapi\.json$)/.test(path))
    .map(({ method, path }) => `${method === 'ALL' ? '\\w+' : method} ${path.replace(/:\w+/g, 'x').replace('*', '.+')}`)
    .filter((pattern) => !listed.some((route) => new RegExp(`^${pattern}$`).test(route)));
  expect(missing).toEqual([]);
});

// A row is a function that gives a sound request, alone or with options for `besiege`.
describe.each([
  ['protocol endpoints', PROTOCOL],
  ['pages', PAGES],
  ['SCIM', SCIM],
])('%s', (_, table) => {
  test.each(Object.entries(table))(
    'no bad request to %s gives a 500, a hang or a change',
    FUZZ_TIMEOUT,
    async (route, rows) => {
      const [method, path] = route.split(' ');
      for (const [build, options] of rows.map((row) => [row].flat())) {
        await besiege(async () => ({ method, path, ...(await build()) }), { runs: 5, names: NAMES, ...options });
      }
      await settle();
    },
  );
});

test('a refusal that changes the store is caught, unless its row says what it spends', async () => {
  const path = '/sign-in/upstream/{id}/callback';
  const [[build]] = PAGES[`GET ${path}`];
  const siege = besiege(async () => ({ method: 'GET', path, ...(await build()) }), {
    runs: 50,
    names: NAMES,
    status: false,
  });
  await expect(siege).rejects.toMatchObject({ cause: { message: expect.stringContaining('- upstream_requests') } });
});
