import { describe, expect, test } from 'vitest';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { UserAgent } from '../support/user-agent.js';
import { startGitea } from './support/gitea.js';
import { createEmployee, disable, useApp } from './support/people.js';

describe.skipIf(!program('gitea'))('Gitea', () => {
  const server = useServer();
  const gitea = useApp(server, startGitea);

  /** Gives the browser's side at Gitea, and where Gitea sends it after the callback. */
  async function signIn(user) {
    const browser = new UserAgent(gitea.url);
    const { location } = await (await browser.open('/user/login')).follow('Sign in with grantkeep');
    const answer = await server.browser().authorize(location, user);
    return { browser, sentTo: (await browser.open(answer.location)).location };
  }

  const signedInAs = async (browser) =>
    (await browser.open('/user/settings')).dom.querySelector('#username')?.attrs.value;
  const accountOf = ({ username }) => gitea.api(`/users/${username}`);

  async function rightsOf(user) {
    const { body: members } = await gitea.api(`/teams/${gitea.teamId}/members`);
    return { admin: (await accountOf(user)).body.is_admin, team: members.some(({ login }) => login === user.username) };
  }

  test('a first sign-in makes an account with the name and address, and no rights', async () => {
    const user = await createEmployee(server, { name: 'Mira Okafor', groups: ['engineering'] });
    const { browser } = await signIn(user);
    expect(await signedInAs(browser)).toBe(user.username);
    expect((await accountOf(user)).body).toMatchObject({ full_name: 'Mira Okafor', email: user.email });
    expect(await rightsOf(user)).toEqual({ admin: false, team: false });
  });

  test('groups make an administrator and a team member, until the sign-in after they are lost', async () => {
    const user = await createEmployee(server, { groups: ['engineering', 'platform', 'gitea-admins'] });
    await signIn(user);
    expect(await rightsOf(user)).toEqual({ admin: true, team: true });
    await server.admin.patch(`/users/${user.id}`, { groups: ['engineering'] });
    await signIn(user);
    expect(await rightsOf(user)).toEqual({ admin: false, team: false });
  });

  test('someone outside the allowed group is refused, and gets no account', async () => {
    const user = await createEmployee(server, { groups: ['platform', 'gitea-admins'] });
    const { browser, sentTo } = await signIn(user);
    expect([sentTo, server.lastReason]).toEqual(['/user/login', 'user_not_in_allowed_groups']);
    expect(await signedInAs(browser)).toBeUndefined();
    expect((await accountOf(user)).status).toBe(404);
  });

  test('someone with no address is asked for one', async () => {
    const user = await server.createUser({ groups: ['engineering'] });
    const { browser, sentTo } = await signIn(user);
    expect(sentTo).toBe('/user/link_account');
    expect((await browser.open(sentTo)).has('[name=email]')).toBe(true);
    expect((await accountOf(user)).status).toBe(404);
  });

  test('nobody can sign up at Gitea itself', async () => {
    const browser = new UserAgent(gitea.url);
    expect((await browser.open('/user/sign_up')).has('[name=password]')).toBe(false);
    expect((await browser.open('/user/login/openid')).status).toBe(403);
  });

  test('the session of a disabled person goes on, as the recipe warns', async () => {
    const user = await createEmployee(server, { groups: ['engineering'] });
    const { browser } = await signIn(user);
    await disable(server, user);
    expect(await signedInAs(browser)).toBe(user.username);
  });
});
