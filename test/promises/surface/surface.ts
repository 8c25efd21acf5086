import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadShapes } from '../../../src/app/collections.js';
import { configurationSchema } from '../../../src/domain/configuration/json-schema.js';
import { THEME_VARIABLES } from '../../../src/platform/theme/variables.js';
import { commandEntries, declaredProgram } from './commands.js';
import { declarationEntries } from './declarations.js';
import { eventEntries } from './events.js';
import { schemaEntries } from './json-schema.js';
import { metricEntries } from './metrics.js';
import { openApiEntries } from './openapi.js';
import { answerEntries, answers, routeEntries, statementEntries, statements } from './protocol.js';
import { settingEntries } from './settings.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

export const PUBLIC_DECLARATIONS = /^(index|testing|create-grantkeep|plugins\/(plugin|api\/\w+))\.d\.ts$/;

function filesIn(folder, ending) {
  const names = readdirSync(join(ROOT, folder), { recursive: true });
  return names.filter((name) => ending.test(name)).map((name) => join(ROOT, folder, name));
}

async function scrapeAsAdmin(server) {
  const headers = { authorization: `Bearer ${(await server.adminTokens()).access_token}` };
  return (await server.fetch('/metrics', { headers })).text;
}

/** @param files Of the package's declarations, those that its entry points stand on. */
function packageEntries(kind, folder, files) {
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, folder, 'package.json'), 'utf8'));
  const entryPoints = Object.entries(exports)
    .filter(([, { types }]) => types)
    .map(([path, { types }]) => [name + path.slice(1), join(ROOT, folder, types)]);
  return declarationEntries(Object.fromEntries(entryPoints), files, kind);
}

/** Everything that a program can be written against, as entries that `brokenPromises` compares. */
export async function describeSurface(server) {
  const each = (documents, entriesOf, kind) =>
    Object.entries(documents).flatMap(([name, document]) => [...entriesOf(`${kind} ${name}`, document)]);
  const entries = [
    ...openApiEntries((await server.fetch('/admin/v1/openapi.json')).body),
    ...routeEntries(server.app.getHttpAdapter().getInstance()),
    ...each(await statements(server), statementEntries, 'metadata'),
    ...each(await answers(server), answerEntries, 'answer'),
    // After the answers: a label shows only once something has been counted under it.
    ...metricEntries(await scrapeAsAdmin(server)),
    ...schemaEntries('configuration file', configurationSchema(await loadShapes()), 'input'),
    ...commandEntries(await declaredProgram()),
    ...settingEntries(),
    ...THEME_VARIABLES.map((name) => [`theme variable ${name}`, {}]),
    ...eventEntries(filesIn('src', /\.ts$/)),
    ...packageEntries('sdk', 'sdk', filesIn('sdk/dist', /\.d\.ts$/)),
    ...packageEntries('plug-in', '.', filesIn('dist/src', PUBLIC_DECLARATIONS)),
  ];
  return entries.sort(([a], [b]) => (a < b ? -1 : 1));
}
