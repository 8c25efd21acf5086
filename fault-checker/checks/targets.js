import { groupBy } from '../history/history.js';

/** Once nothing waits, the SCIM target has one account for each enabled person, as they are now, and no other that is active. */
export function checkTargets(findings, { last: { target } }) {
  const accounts = groupBy(target.accounts, ({ externalId }) => externalId);
  findings.expect(target.pending === 0, 'target_stuck', `${target.pending} changes were never sent.`);
  for (const { id, username, name, enabled } of target.people) {
    const [account, second] = accounts.get(id) ?? [];
    const isRight = enabled ? account?.active === true && account.displayName === (name ?? username) : !account?.active;
    findings.expect(
      isRight,
      'target_diverged',
      `${username} is ${JSON.stringify(account ?? 'missing')} at the target.`,
    );
    if (second) findings.expect(false, 'target_duplicate', `${username} has two accounts at the target.`);
  }
  const known = new Set(target.people.map(({ id }) => id));
  for (const { userName } of target.accounts.filter(({ externalId, active }) => active && !known.has(externalId)))
    findings.expect(false, 'target_invented', `${userName} is active at the target, and is no one here.`);
}
