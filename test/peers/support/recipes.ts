import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';

const FOLDER = new URL('../../../docs/apps/', import.meta.url);

export const RECIPES = readdirSync(FOLDER)
  .filter((file) => file !== 'README.md')
  .map((file) => file.replace(/\.md$/, ''));

function blocksOf(name, language) {
  const page = readFileSync(new URL(`${name}.md`, FOLDER), 'utf8');
  return [...page.matchAll(/^```(\w+)\n(.*?)^```$/gms)]
    .filter((block) => block[1] === language)
    .map((block) => block[2]);
}

/** Registers a recipe's groups, APIs and clients. `origin` takes the place of the address that it gives the app. */
export async function register(server, name, origin = undefined) {
  const blocks = blocksOf(name, 'json');
  const appUri = blocks.map((block) => JSON.parse(block).client_uri).find(Boolean);
  const clients = [];
  for (const block of blocks) {
    const record = JSON.parse(origin ? block.replaceAll(new URL(appUri).origin, origin) : block);
    for (const group of record.allowed_groups ?? []) await ensureGroup(server, group);
    if (record.identifier) await server.create('/apis', record);
    else clients.push(await server.create('/clients', record));
  }
  return clients;
}

async function ensureGroup(server, name) {
  expect([201, 409]).toContain((await server.admin.post('/groups', { name })).status);
}

/** A recipe's configuration with a reader's values filled in. The recipe is the only copy. */
export function configuration(name, language, values, index = 0) {
  let text = blocksOf(name, language)[index];
  for (const [printed, value] of Object.entries(values)) {
    if (!text.includes(printed)) throw new Error(`docs/apps/${name}.md no longer holds ${printed}`);
    text = text.replaceAll(printed, () => value);
  }
  if (text.includes('example.com')) throw new Error(`docs/apps/${name}.md holds an address that is not filled in`);
  return text;
}
