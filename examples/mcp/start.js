// Starts an MCP server beside a throwaway Grantkeep, and lets an agent that neither of them knows use it.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { UnauthorizedError } from '@modelcontextprotocol/client';
import { createAdminClient } from 'grantkeep-sdk/admin';
import { UserAgent } from '../../test/support/user-agent.js';
import { startGrantkeep } from '../support/grantkeep.js';
import { freePort } from '../support/processes.js';
import { Agent } from './agent.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');

const [{ issuer, settings }] = await Promise.all([
  startGrantkeep(),
  promisify(execFile)(process.execPath, [TSC, '-p', HERE]),
]);

// All that the admin does: one API, and no client.
const url = `http://localhost:${await freePort()}/mcp`;
const clientSecret = settings.GRANTKEEP_ADMIN_CLIENT_SECRET;
const admin = createAdminClient({ issuer, clientId: 'grantkeep-admin', clientSecret });
await admin.post('/apis', {
  body: {
    identifier: url,
    name: 'Notes',
    local_scopes: true,
    allow_self_registered_clients: true,
    scopes: [
      { name: 'mcp:tools', description: 'Read your notes' },
      { name: 'notes:write', description: 'Add notes' },
    ],
  },
});
const mira = { username: 'mira', password: randomUUID() };
await admin.post('/users', { body: mira });

const { startNotes } = await import('./dist/app.js');
await startNotes(issuer, url);

// A script fills in the real pages for Mira.
const browser = new UserAgent(issuer);
const agent = new Agent(url, { askPerson });

const { status, headers } = await fetch(url, { method: 'POST' });
console.log(`\nWithout a token, ${url} says where to get one:\n  ${status} ${headers.get('www-authenticate')}`);
await show('The agent knows only that URL. It registers itself and asks Mira', 'list_notes');
await show('A second tool needs more, so the agent asks again', 'add_note', { text: 'Water the plum tree.' });
await show('Now it needs nobody', 'list_notes');

console.log('\nMira withdraws the agent on her account page:');
const account = await browser.open('/account');
await account.submit('/withdraw');
const withdrawnAt = performance.now();
while (await stillWorks()) {
  if (performance.now() - withdrawnAt > 15_000) throw new Error('The agent still has access.');
  await sleep(10);
}
console.log(`  list_notes is refused, ${Math.round(performance.now() - withdrawnAt)} ms later.`);
await agent.close();

console.log(`\nGive ${url} to an MCP client of your own, and sign in as mira with ${mira.password}`);
console.log(`Her account page is ${issuer}/account\n\nCtrl-C stops both servers and deletes their data.`);

async function askPerson({ href, searchParams }) {
  const { answer } = await browser.authorize(href, mira);
  console.log(`  Mira allows: ${searchParams.get('scope')}`);
  return answer;
}

async function show(title, tool, input) {
  console.log(`\n${title}:`);
  console.log(`  ${tool} answers: ${await agent.call(tool, input)}`);
}

async function stillWorks() {
  try {
    await agent.callUnattended('list_notes');
    return true;
  } catch (error) {
    if (error instanceof UnauthorizedError) return false;
    throw error;
  }
}
