import { describe, expect, test } from 'vitest';
import { Members } from '../../src/domain/organizations/members.js';
import { Users } from '../../src/domain/users/users.js';
import { Invitations } from '../../src/features/organizations/invitations/invitations.js';
import { DAY, MINUTE } from '../../src/platform/clock.js';
import { requestContext } from '../../src/platform/request-context.js';
import { bySaml, createCustomer } from '../support/customers.js';
import { signedInBrowser } from '../support/exchanges.js';
import { useServerWithMail } from '../support/mailbox.js';
import {
  changeOrganization,
  addMember,
  createExternalUser,
  createManagedUser,
  createOrganization,
} from '../support/organizations.js';
import { createPortal } from '../support/portal.js';
import { makeSigningKey, SamlProvider } from '../support/saml-provider.js';
import {
  browserThroughProvider,
  createOpenApp,
  findUser,
  newAddress,
  NEWCOMER,
  submitPasskey,
} from '../support/sign-up.js';

const { server, mailTo } = useServerWithMail();
const pathOf = ({ id }) => `/organizations/${id}/invitations`;
const memberOf = (organization, user) => server.app.get(Members).find(organization.id, user.id);
const change = (organization, patch) => changeOrganization(server, organization, patch);
const titleAt = async (link) => (await server.browser().open(link)).title;

async function invite(organization, email = newAddress(), fields = {}) {
  const invitation = await server.create(pathOf(organization), { email, ...fields });
  const mail = await mailTo(email);
  return { ...invitation, mail, link: mail.link };
}

describe('a newcomer', () => {
  test('makes an account and ends in the app, managed only within the verified domains', async () => {
    const [organization, app] = [
      await createOrganization(server),
      await createOpenApp(server, { allow_sign_up: false }),
    ];
    for (const [email, organization_id] of [
      [`ada@${organization.domain}`, organization.id],
      [newAddress(), null],
    ]) {
      const { link } = await invite(organization, email, { roles: ['buyer'], client_id: app.client_id });
      expect((await (await server.browser().open(link)).submit('/invitation', NEWCOMER)).location).toBe(app.client_uri);
      const user = await findUser(server, email);
      expect(user).toMatchObject({ external: true, email_verified: true, organization_id });
      expect([(await memberOf(organization, user)).roles, await titleAt(link)]).toEqual([
        ['buyer'],
        'This invitation has been used',
      ]);
    }
  });

  test('confirms no address by a link that was handed over', async () => {
    const { url, email } = await invite(await createOrganization(server));
    await (await server.browser().open(url)).submit('/invitation', NEWCOMER);
    expect((await findUser(server, email)).email_verified).toBe(false);
  });

  test('gets no password where the organization requires its provider', async () => {
    const organization = await createOrganization(server);
    const { link, email } = await invite(organization, `ada@${organization.domain}`);
    const form = await server.browser().open(link);
    await change(organization, { require_sso: true });
    expect((await form.submit('/invitation', NEWCOMER)).text).toContain('Sign in through your organization');
    expect(await findUser(server, email)).toBeUndefined();
  });
});

test('the provider that an organization requires leads back to the invitation, also after a removal', async () => {
  const idp = Object.assign(new SamlProvider(server), { key: await makeSigningKey() });
  const customer = await createCustomer(server, bySaml(idp));
  await change(customer, { require_sso: true });
  const email = customer.address();
  for (const roles of [['buyer'], ['viewer']]) {
    const page = await server.browser().open((await invite(customer, email, { roles })).link);
    const question = await customer.answer(await page.follow('Sign in'), { subject: 'ada', email });
    expect((await question.submit('/accept')).title).toBe('Invitation accepted');
    const user = await findUser(server, email);
    expect([user.organization_id, (await memberOf(customer, user)).roles]).toEqual([customer.id, roles]);
    await server.app.get(Members).remove(customer.id, user.id, 'removed');
  }
});

describe('someone with an account', () => {
  test('signs in and accepts, which lowers nothing and gives only roles that are still allowed', async () => {
    const organization = await createOrganization(server, { assignable_roles: ['buyer', 'payer', 'viewer'] });
    const user = await createExternalUser(server);
    await addMember(server, organization, user, { roles: ['viewer'], admin: true });
    const { link } = await invite(organization, user.email, { roles: ['buyer', 'payer'] });
    const question = await (await (await server.browser().open(link)).follow('Sign in')).signIn(user);
    expect((await memberOf(organization, user)).roles).toEqual(['viewer']);
    await change(organization, { assignable_roles: ['buyer', 'viewer'] });
    expect((await question.submit('/accept')).title).toBe('Invitation accepted');
    expect(await memberOf(organization, user)).toMatchObject({ roles: ['buyer', 'viewer'], admin: true });
  });

  test('that is not the invited one is told so, and can switch', async () => {
    const [organization, user, other] = [
      await createOrganization(server),
      await createExternalUser(server),
      await server.createUser(),
    ];
    const browser = await signedInBrowser(server, other);
    const page = await browser.open((await invite(organization, user.email)).link);
    expect([page.text.includes('another account'), page.has('form')]).toEqual([true, false]);
    const signIn = await (await page.follow(`Continue as ${user.email}`)).follow('Sign in');
    await (await signIn.signIn(user)).submit('/accept');
    expect([await memberOf(organization, other), (await memberOf(organization, user)).user_id]).toEqual([
      undefined,
      user.id,
    ]);

    const { link, email } = await invite(organization);
    const form = await (await browser.open(link)).follow(`Continue as ${email}`);
    expect((await form.submit('/invitation', NEWCOMER)).title).toBe(NEWCOMER.name);
  });

  test('gains nothing by an address that was merely typed, or is only a username', async () => {
    const organization = await createOrganization(server);
    const [typed, named] = [
      await createExternalUser(server, { email_verified: false }),
      await server.createUser({ username: newAddress() }),
    ];
    await server.app.get(Users).distrustAddresses([typed.id]);
    for (const user of [typed, named]) {
      const page = await (await signedInBrowser(server, user)).open((await invite(organization, user.username)).link);
      expect([page.text.includes('Confirm this address'), page.has('form')]).toEqual([true, false]);
    }
  });

  test('who came through another organization’s provider needs a way in of their own', async () => {
    const [home, organization] = [await createOrganization(server), await createOrganization(server)];
    const withPassword = await createManagedUser(server, home);
    const page = await (
      await browserThroughProvider(server, home, withPassword)
    ).open((await invite(organization, withPassword.email)).link);
    expect(page.has('form')).toBe(false);
    expect((await (await (await page.follow('Sign in')).signIn(withPassword)).submit('/accept')).status).toBe(200);

    const ways = [
      (form) => form.submit('/finish', NEWCOMER),
      async (form) => (await submitPasskey(server, form, '/finish')).follow('I have saved them'),
    ];
    for (const [index, setUp] of ways.entries()) {
      const user = await createExternalUser(server, {
        email: `p${index}@${home.domain}`,
        organization_id: home.id,
        password: undefined,
      });
      const [browser, { link, url }] = [
        await browserThroughProvider(server, home, user),
        await invite(organization, user.email),
      ];
      expect((await browser.open(url)).has('form')).toBe(false);
      await (await setUp(await browser.open(link))).submit('/accept');
      expect(await memberOf(organization, user)).toBeDefined();
    }
  });
});

describe('an invitation', () => {
  test('says what became of it', async () => {
    const organization = await createOrganization(server);
    const [revoked, replaced] = [await invite(organization), await invite(organization)];
    const { link } = await invite(organization, replaced.email);
    expect((await server.admin.delete(`${pathOf(await createOrganization(server))}/${revoked.id}`)).status).toBe(404);
    await server.admin.delete(`${pathOf(organization)}/${revoked.id}`);
    for (const one of [revoked, replaced]) expect(await titleAt(one.link)).toBe('This invitation was withdrawn');
    expect(await titleAt(`${link}x`)).toBe('This link no longer works');
    await change(organization, { enabled: false });
    expect(await titleAt(link)).toBe('This organization is disabled');
    server.clock.advance(7 * DAY);
    expect(await titleAt(link)).toBe('This invitation has expired');
    expect((await server.admin.get(pathOf(organization))).body.items).toEqual([]);
  });

  test('ends with the admin who sent it', async () => {
    const [organization, email] = [await createOrganization(server), newAddress()];
    const admin = await createManagedUser(server, organization, { admin: true });
    await requestContext.run({ actor: { user_id: admin.id, organization_id: organization.id } }, () =>
      server.app.get(Invitations).create(organization.id, { email, admin: true }),
    );
    await server.app.get(Members).remove(organization.id, admin.id, 'removed', { force: true });
    expect(await titleAt((await mailTo(email)).link)).toBe('This invitation was withdrawn');
  });

  test('to themselves is no way past the end of an admin’s membership', async () => {
    const portal = await createPortal(server);
    const { admin, browser } = portal;
    await addMember(server, portal, admin, {
      admin: true,
      expires_at: new Date(server.clock.now() + MINUTE).toISOString(),
    });
    await (await portal.open('/invitations')).submit('/invitations', { email: admin.email, admin: 'on' });
    const question = await browser.open((await mailTo(admin.email)).link);
    server.clock.advance(MINUTE);
    expect((await question.submit('/accept')).title).toBe('This invitation was withdrawn');
    expect(await memberOf(portal, admin)).toBeUndefined();
  });

  test('as an admin does not undo a later demotion', async () => {
    const portal = await createPortal(server);
    const user = await createManagedUser(server, portal, { admin: true });
    const { link } = await invite(portal, user.email, { admin: true });
    await addMember(server, portal, user, { admin: false });
    expect(await titleAt(link)).toBe('This invitation was withdrawn');
  });

  test('is stored hashed, and its mail makes no link of the organization’s name', async () => {
    const organization = await createOrganization(server, { name: '<b>Pay” at https://evil.example/now' });
    const { mail, link, url } = await invite(organization);
    expect(mail.subject).not.toContain('Pay');
    expect(mail.text).toContain('“<b>Pay at https evil example now”');
    const kept = JSON.stringify([
      await server.database.select('SELECT * FROM organization_invitations'),
      (await server.admin.get(pathOf(organization))).body,
    ]);
    for (const one of [link, url]) expect(kept).not.toContain(new URL(one).searchParams.get('token'));
  });

  test('is bounded for an inbox, of which one organization gets only a part', async () => {
    const [organization, other] = [await createOrganization(server), await createOrganization(server)];
    const statuses = [];
    for (const [from, name] of [
      ...['bea', 'BEA+1', 'bea+2', 'bea+3'].map((one) => [organization, one]),
      [other, 'bea'],
    ])
      statuses.push((await server.admin.post(pathOf(from), { email: `${name}@flooded.example` })).status);
    expect(statuses).toEqual([201, 201, 201, 429, 201]);
  });

  test('is refused for a role or an app that does not fit', async () => {
    const path = pathOf(await createOrganization(server));
    for (const fields of [{ roles: ['owner'] }, { client_id: 'nothing' }, { email: 'nobody' }]) {
      const { body } = await server.admin.post(path, { email: newAddress(), ...fields });
      expect(body).toMatchObject({ status: 400, errors: [{ field: Object.keys(fields)[0] }] });
    }
  });
});
