/** What no revocation gives a reason to refuse: a client's secret and the admin's token stay good throughout. */
const NEVER_REFUSED = /^(client-token|(final-)?introspect|revoke-|create-|rename-|disable-)/;

/** A good credential is never refused, since an app would then throw it away. An outage is a 503. */
export function checkRefusals(findings, { operations, lifetimes }) {
  for (const use of operations) {
    const { kind, outcome, error } = use;
    if (error === 'invalid_client') findings.expect(false, 'good_client_refused', `The ${kind} got ${error}.`, use);
    else if (
      NEVER_REFUSED.test(kind) ||
      (lifetimes.isSurelyAlive(use, use.end) && !racedAcrossReleases(use, operations))
    )
      findings.expect(outcome !== 'refused', 'good_credential_refused', `The ${kind} got ${error}.`, use);
    if (kind === 'introspect' && outcome === 'ok' && lifetimes.mustBeActive(use, use.end))
      findings.expect(use.active, 'good_token_called_inactive', `${use.token} was called inactive.`, use);
  }
}

/**
 * Release 0.1.0 spends a code and then records its tokens, and later ones do so the other way round. So when both get one
 * code at once, each may win one step and both refuse. A winner's tokens would have died of the replay anyway.
 */
function racedAcrossReleases(use, operations) {
  if (use.kind !== 'redeem' || use.outcome !== 'refused') return false;
  const atOnce = operations.filter(
    ({ kind, grant, start, end }) => kind === 'redeem' && grant === use.grant && start <= use.end && end >= use.start,
  );
  return new Set(atOnce.flatMap(({ answers }) => answers.map(({ release }) => release))).size > 1;
}
