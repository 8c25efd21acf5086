import { TotalRevocation } from '../domain/recovery/total-revocation.js';
import { toRfc3339 } from '../platform/clock.js';
import { print, type Output } from './kit/output.js';
import { loadSettings } from './kit/settings.js';
import { withServices } from './with-services.js';

/** What a restore undoes and no command can know. */
const TO_REDO = [
  'Disable or delete again the people and clients that were disabled or deleted.',
  'Take away again the roles, groups, scopes and redirect URIs that were taken away.',
  'Remove again the client secrets and keys, SCIM tokens, webhooks, connections and trusted issuers that were removed or replaced.',
  'Reset the passwords that were changed: the old ones work again.',
  'Remove again the second factors that were removed, and replace the recovery codes that were used.',
  'Block again the self-registered apps that were blocked.',
  'Withdraw again the consents that were withdrawn.',
  'Add again whatever was added, and let directories and SCIM clients sync in full.',
];

export async function revokeAll(output: Output): Promise<void> {
  const { lastEventAt, ...counts } = await withServices(loadSettings(), (app) => app.get(TotalRevocation).run());
  const last_event_at = toRfc3339(lastEventAt);
  const lines = [
    `Every token, session, code and link has ended (clients: ${counts.clients}, sessions: ${counts.sessions}), and the signing keys are new.`,
    'Restart any service that checks JWTs without following the revocation list, so that it fetches the keys again.',
    '',
    `If this database is from a backup, it has lost what happened ${last_event_at ? `after ${last_event_at}` : 'since'}. By hand:`,
    ...TO_REDO.map((task) => `  - ${task}`),
  ];
  print(output, { ...counts, last_event_at, to_redo: TO_REDO }, lines.join('\n'));
}
