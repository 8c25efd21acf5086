import { createServer } from 'node:https';
import { UnauthorizedError } from '@modelcontextprotocol/client';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Agent, AGENT_METADATA } from '../../examples/mcp/agent.js';
import { startNotes } from '../../examples/mcp/app.js';
import { hasOpenssl, listen, makeAuthority } from '../support/company-network.js';
import { eventually, freePort } from '../support/processes.js';
import { TestServer } from '../support/server.js';

describe.skipIf(!hasOpenssl)('the official MCP client, at the server of examples/mcp', () => {
  const server = new TestServer();
  const apps = [];
  let authority, site, documentUrl, notes, diary;

  async function addMcpServer() {
    const identifier = `http://localhost:${await freePort()}/mcp`;
    const switches = { local_scopes: true, allow_self_registered_clients: true };
    await server.createApi(['mcp:tools', 'notes:write'], { identifier, ...switches });
    apps.push(await startNotes(server.issuer, identifier));
    return identifier;
  }

  beforeAll(async () => {
    authority = makeAuthority(['IP:127.0.0.1']);
    const serveDocument = (_, response) =>
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify({ ...AGENT_METADATA, client_id: documentUrl }));
    site = await listen(createServer(authority.tls, serveDocument));
    documentUrl = `https://127.0.0.1:${site.port}/quill.json`;
    await server.start({ GRANTKEEP_CA_FILE: authority.caFile, GRANTKEEP_PRIVATE_HOSTS: '127.0.0.1' });
    [notes, diary] = [await addMcpServer(), await addMcpServer()];
  });

  afterAll(async () => {
    await Promise.all(apps.map((app) => app.close()));
    await server.stop();
    site?.stop();
    authority?.remove();
  });

  /** Someone who allows what they are asked. `asked` has the scopes of each consent page that they saw. */
  async function newPerson() {
    const [user, browser, asked] = [await server.createUser(), server.browser(), []];
    await browser.signIn(user);
    async function askPerson(url) {
      const page = await browser.open(url.href);
      asked.push(url.searchParams.get('scope').replace(/ ?offline_access/, ''));
      return (await page.submit('/authorize/consent', { decision: 'allow' })).answer;
    }
    function agentAt(url, identity = {}) {
      const agent = new Agent(url, { askPerson, ...identity });
      onTestFinished(() => agent.close());
      return agent;
    }
    return { user, asked, agentAt, withdraw: async () => (await browser.open('/account')).submit('/withdraw') };
  }

  const tokenOf = (agent) => agent.memory.tokens().access_token;
  const post = (url, token) => fetch(url, { method: 'POST', headers: { authorization: `Bearer ${token}` } });

  const WAYS = {
    'dynamic registration': async () => ({}),
    'a client ID metadata document': async () => ({ clientMetadataUrl: documentUrl }),
    'an admin’s registration': async () => {
      const { client_id } = await server.createClient({ ...AGENT_METADATA, scope: `${notes}#mcp:tools` });
      return { client: { client_id, issuer: server.issuer } };
    },
  };

  test.each(Object.keys(WAYS))('by %s, goes from a bare URL to a tool call, until it is withdrawn', async (way) => {
    const identity = await WAYS[way]();
    const { user, asked, agentAt, withdraw } = await newPerson();
    const agent = agentAt(notes, identity);
    expect(await agent.call('list_notes')).toBe('You have no notes.');
    expect(asked).toEqual(['mcp:tools']);
    const token = tokenOf(agent);
    expect(decodeJwt(token)).toMatchObject({
      sub: user.id,
      aud: notes,
      client_id: identity.client?.client_id ?? identity.clientMetadataUrl ?? expect.any(String),
    });

    await withdraw();
    // In less time than a long poll lasts, so it is the withdrawal that ended the poll.
    await eventually(async () => (await post(notes, token)).status === 401, 15_000);
    await expect(agent.callUnattended('list_notes')).rejects.toThrow(UnauthorizedError);
  });

  test.each(Object.keys(WAYS).slice(0, 2))('by %s, steps up when a tool needs more scope', async (way) => {
    const { asked, agentAt } = await newPerson();
    const agent = agentAt(notes, await WAYS[way]());
    await agent.call('list_notes');
    await expect(agent.callUnattended('add_note', { text: 'Unasked' })).rejects.toThrow(UnauthorizedError);
    expect(await agent.call('add_note', { text: 'Plums' })).toBe('Added.');
    expect(await agent.callUnattended('list_notes')).toBe('Plums');
    expect(asked).toEqual(['mcp:tools', 'mcp:tools notes:write']);
  });

  test('refreshes a token that is refused, without asking the person', async () => {
    const agent = (await newPerson()).agentAt(notes);
    await agent.call('list_notes');
    agent.memory.tokens().access_token = 'spoiled';
    expect(await agent.callUnattended('list_notes')).toBe('You have no notes.');
  });

  test('is refused from a page of another origin, whatever its token', async () => {
    const agent = (await newPerson()).agentAt(notes);
    await agent.call('list_notes');
    const headers = { authorization: `Bearer ${tokenOf(agent)}`, origin: 'https://other.example' };
    expect((await fetch(notes, { method: 'POST', headers })).status).toBe(403);
  });

  test('needs a consent and a token for each of two servers that both have mcp:tools', async () => {
    const { asked, agentAt } = await newPerson();
    const [first, second] = [notes, diary].map((url) => agentAt(url, { clientMetadataUrl: documentUrl }));
    for (const agent of [first, second]) expect(await agent.call('list_notes')).toBe('You have no notes.');
    expect(asked).toEqual(['mcp:tools', 'mcp:tools']);
    expect(decodeJwt(tokenOf(second))).toMatchObject({ aud: diary, scope: expect.stringContaining('mcp:tools') });
    expect((await post(diary, tokenOf(first))).status).toBe(401);
    expect((await post(notes, tokenOf(second))).status).toBe(401);
    expect(await first.callUnattended('list_notes')).toBe('You have no notes.');
  });
});
