import type { INestApplicationContext } from '@nestjs/common';
import { SECOND } from '../platform/clock.js';
import type { Config } from '../platform/config/config.js';
import { OperatorError } from '../platform/errors.js';
import { Upgrade } from '../platform/upgrade/upgrade.js';
import type { Plugins } from '../plugins/load-plugins.js';

/**
 * Refuses to serve with rules that the nodes of release 0.1.0 beside this one would not apply. To start without them
 * would leave the operator believing that they hold.
 */
export async function assertOldNodesAgree(
  app: INestApplicationContext,
  config: Config,
  plugins: Plugins,
): Promise<void> {
  const rules = rulesOldNodesLack(config, plugins);
  // SQLite has no rolling upgrades, and its start finishes the upgrade.
  if (rules.length === 0 || !config.databaseUrl || (await app.get(Upgrade).isFinished())) return;
  await app.close();
  throw new OperatorError(
    `These must wait for the end of the upgrade, since nodes of the release before would ignore them: ${rules.join(', ')}. ` +
      'Start without them. Once the last of those nodes has stopped, run: grantkeep migrate --finish',
  );
}

/** The numbers are the limits that release 0.1.0 has built in. */
function rulesOldNodesLack({ passwordRules, lockout }: Config, plugins: Plugins): string[] {
  const isStricter = {
    GRANTKEEP_PASSWORD_HISTORY: passwordRules.history > 0,
    GRANTKEEP_PASSWORD_MAX_AGE_DAYS: passwordRules.maxAge !== undefined,
    GRANTKEEP_PASSWORD_BLOCKLIST_FILE: passwordRules.blockedWords.size > 0,
    GRANTKEEP_LOCKOUT_ATTEMPTS: lockout.attempts < 10,
    GRANTKEEP_LOCKOUT_ACCOUNT_ATTEMPTS: lockout.accountAttempts < 30,
    GRANTKEEP_LOCKOUT_NETWORK_ATTEMPTS: lockout.networkAttempts < 100,
    GRANTKEEP_LOCKOUT_DURATION: lockout.duration > 900 * SECOND,
    'plug-ins': plugins.modules.length > 0,
  };
  return Object.entries(isStricter).flatMap(([name, is]) => (is ? name : []));
}
