import { describe, expect, test } from 'vitest';
import { runChecks } from '../../fault-checker/checks/index.js';
import { whyVacuous } from '../../fault-checker/checks/vacuity.js';
import { summarize } from '../../fault-checker/report.js';

const NOTHING = { users: [], clients: [], groups: [], events: [], earlierEvents: [] };
const OF_GRANT = { grant: 0, user: 'ann', client: 'app', rotation: 'grace' };
const UNKNOWN = { outcome: 'unknown' };
const REFUSED = { outcome: 'refused', error: 'invalid_grant' };

const op = (kind, start, end, facts = {}) => ({ kind, start, end, outcome: 'ok', answers: [], ...OF_GRANT, ...facts });
const asked = (start, end, active, facts = {}) => op('introspect', start, end, { token: 'a1', active, ...facts });
const refreshed = (start, end, facts) => op('refresh', start, end, { token: 'r1', refresh: 'r2', place: 2, ...facts });

/** The rules that a check finds broken, in a history that starts with one grant: a code at 10, and tokens at 20. */
function broken(check, later, last = {}, more = {}) {
  const first = [
    op('authorize', 0, 10, { grant: undefined, answers: [{ request: 'first' }] }),
    op('redeem', 11, 20, { access: 'a1', refresh: 'r1', place: 1 }),
  ];
  const operations = [...first, ...later].map((operation, id) => ({ ...operation, id }));
  const findings = runChecks({ operations, last: { ...NOTHING, ...last }, ...more }, [check])[check];
  return findings.violations.map(({ rule }) => rule);
}

test('held rows may take half of each node’s pool, and must not stop a bystander', () => {
  const during = (facts) => {
    const fault = { kind: 'lock-rows', start: 0, nodes: 2, waiters: [0, 10], bystanders: { node1: true }, ...facts };
    return broken('locks', [], {}, { faults: [fault] });
  };
  expect(during({})).toEqual([]);
  expect(during({ waiters: [4, 11] })).toEqual(['waiters_took_pool']);
  expect(during({ bystanders: { node1: true, node2: false } })).toEqual(['bystander_held_up']);
});

describe('revocation', () => {
  const KINDS = ['access-token', 'refresh-token', 'authorization', 'app', 'client', 'user'];

  test.each([...KINDS.map((kind) => `revoke-${kind}`), 'disable-user'])(
    'a token is dead once %s has answered',
    (kind) => {
      const revocation = op(kind, 30, 40, { token: 'a1' });
      expect(broken('revocation', [revocation, asked(41, 50, true)])).toEqual(['alive_after_revocation']);
      expect(broken('revocation', [revocation, asked(41, 50, false)])).toEqual([]);
    },
  );

  test('a question that overlaps the revocation may get either answer', () => {
    for (const check of ['revocation', 'refusals'])
      expect(broken(check, [op('revoke-user', 30, 40), asked(39, 50, true), asked(25, 31, false)])).toEqual([]);
  });

  test('a revocation whose outcome is unknown may land at any later time, or never', () => {
    const history = [op('revoke-user', 30, 40, UNKNOWN), asked(50, 60, true), asked(900, 910, false)];
    for (const check of ['revocation', 'refusals']) expect(broken(check, history)).toEqual([]);
  });

  test('a grant that races with a revocation may survive it, but never its user’s disabling', () => {
    expect(broken('revocation', [op('revoke-user', 5, 8), asked(30, 40, true)])).toEqual([]);
    expect(broken('revocation', [op('disable-user', 5, 8), asked(30, 40, true)])).toContain('alive_after_revocation');
  });

  test('a revocation ends only what it names', () => {
    const others = [op('revoke-app', 30, 40, { client: 'other' }), op('revoke-access-token', 30, 40, { token: 'a2' })];
    expect(broken('revocation', [...others, asked(50, 60, true)])).toEqual([]);
    expect(broken('refusals', [...others, asked(50, 60, false)])).toEqual(['good_token_called_inactive']);
  });

  test('a refresh may not outlive a revocation either', () => {
    expect(broken('revocation', [op('revoke-client', 30, 40), refreshed(41, 50)])).toEqual(['alive_after_revocation']);
  });

  test('the refusal of a replayed code ends what the code gave', () => {
    expect(broken('revocation', [op('redeem', 21, 30, REFUSED), asked(31, 40, true)])).toEqual(['alive_after_replay']);
  });
});

describe('refusals', () => {
  test('a good refresh token may get no answer, but no refusal', () => {
    expect(broken('refusals', [refreshed(30, 40, UNKNOWN)])).toEqual([]);
    expect(broken('refusals', [refreshed(30, 40, UNKNOWN), refreshed(50, 60, REFUSED)])).toEqual([
      'good_credential_refused',
    ]);
  });

  test('with no grace, an attempt whose outcome is unknown may have spent the token', () => {
    const strict = (start, facts) => refreshed(start, start + 5, { rotation: 'strict', ...facts });
    expect(broken('refusals', [strict(30, UNKNOWN), strict(50, REFUSED)])).toEqual([]);
    expect(broken('refusals', [strict(30, REFUSED), strict(31, REFUSED)])).toHaveLength(2);
  });

  test('a revocation excuses invalid_grant, and never invalid_client', () => {
    const after = (error) =>
      broken('refusals', [op('revoke-client', 21, 25), refreshed(30, 40, { ...REFUSED, error })]);
    expect(after('invalid_grant')).toEqual([]);
    expect(after('invalid_client')).toEqual(['good_client_refused']);
  });

  test('a revocation that was over before the sign-in began excuses nothing', () => {
    expect(broken('refusals', [op('revoke-user', -9, -1), asked(30, 40, false)])).toHaveLength(1);
    expect(broken('refusals', [op('revoke-user', -9, -1, UNKNOWN), asked(30, 40, false)])).toEqual([]);
  });
});

describe('codes and families', () => {
  test('a code may be tried often, and be good once', () => {
    expect(broken('codes', [op('redeem', 11, 20, REFUSED), op('redeem', 11, 20, UNKNOWN)])).toEqual([]);
    expect(broken('codes', [op('redeem', 11, 20)])).toEqual(['code_spent_twice']);
  });

  test('a place in a family has one token', () => {
    expect(broken('families', [refreshed(30, 40), refreshed(31, 41)])).toEqual([]);
    expect(broken('families', [refreshed(30, 40), refreshed(31, 41, { refresh: 'r3' })])).toEqual(['family_forked']);
  });

  test('a family never moves back', () => {
    const third = refreshed(30, 40, { token: 'r2', refresh: 'r3', place: 3 });
    expect(broken('families', [third, refreshed(35, 50)])).toEqual([]);
    expect(broken('families', [third, refreshed(41, 50)])).toEqual(['family_went_back']);
  });

  test('with no grace, a refresh token is good once', () => {
    const twice = [30, 31].map((start) => refreshed(start, 40, { rotation: 'strict' }));
    expect(broken('families', twice)).toEqual(['refresh_token_spent_twice']);
  });
});

describe('writes and their audit rows', () => {
  const group = (facts = {}) => op('create-group', 30, 40, { name: 'g', answers: [{ request: 'mine' }], ...facts });
  const row = (type, request_id) => ({ type, request_id, data: { after: { name: 'g' } } });
  const first = row('authorization.created', 'first');

  test('an acknowledged write must be there, and an unknown one need not', () => {
    expect(broken('writes', [group()])).toEqual(['write_lost']);
    expect(broken('writes', [group()], { groups: [{ name: 'g' }] })).toEqual([]);
    expect(broken('writes', [group(UNKNOWN)])).toEqual([]);
  });

  test('a token that nothing ended is active at the end', () => {
    expect(broken('writes', [op('final-introspect', 30, 40, { token: 'a1', active: false })])).toEqual(['token_lost']);
  });

  test('the last value is that of a write which no acknowledged one followed', () => {
    const rename = (name, start, facts = {}) => op('rename-user', start, start + 10, { name, ...facts });
    const ending = (name, writes) => broken('writes', writes, { users: [{ id: 'ann', name }] });
    expect(ending('old', [rename('old', 30), rename('new', 50)])).toEqual(['update_lost']);
    expect(ending('old', [rename('old', 30), rename('new', 35)])).toEqual([]);
    expect(ending('old', [rename('old', 30, UNKNOWN), rename('new', 50)])).toEqual([]);
    expect(ending('never written', [rename('old', 30)])).toEqual(['update_lost']);
  });

  test('the row must be that of the write’s own request', () => {
    expect(broken('audit', [group()], { events: [first, row('group.created', 'mine')] })).toEqual([]);
    expect(broken('audit', [group()], { events: [first, row('group.created', 'other')] })).toEqual([
      'audit_row_missing',
    ]);
  });

  test('revoking a live token needs a row, and revoking a dead one does not', () => {
    const revoke = (start) => op('revoke-access-token', start, start + 5, { token: 'a1' });
    expect(broken('audit', [revoke(30), revoke(40)], { events: [first] })).toEqual(['audit_row_missing']);
  });

  test('an unknown write is there with its row, or not at all', () => {
    const events = [first, row('group.created', 'mine')];
    expect(broken('audit', [group(UNKNOWN)], { events: [first] })).toEqual([]);
    expect(broken('audit', [group(UNKNOWN)], { events: [first], groups: [{ name: 'g' }] })).toEqual(['write_torn']);
    expect(broken('audit', [group(UNKNOWN)], { events, earlierEvents: events })).toEqual(['write_torn']);
  });
});

describe('those who listen', () => {
  const following = (active, verdict, listSize = 1) =>
    broken('followers', [op('final-introspect', 30, 40, { token: 'a1', active })], {
      listSize: 1,
      followers: [{ name: 'follower', listSize, verdicts: { a1: verdict } }],
    });

  test('a follower agrees with the server, and holds the whole list', () => {
    expect([...following(true, 'accepted'), ...following(false, 'revoked')]).toEqual([]);
    expect(following(false, 'accepted')).toEqual(['follower_missed_entry']);
    expect(following(true, 'accepted', 0)).toEqual(['follower_missed_entry']);
    expect(following(true, 'unknown_key')).toEqual(['follower_refused_good_token']);
  });

  test('a SCIM target ends up with the people as they are', () => {
    const mira = { id: 'm', username: 'mira', name: 'Mira', enabled: true };
    const account = { externalId: 'm', displayName: 'Mira', active: true };
    const having = (people, accounts, pending = 0) => broken('targets', [], { target: { people, accounts, pending } });
    expect(having([mira], [account])).toEqual([]);
    expect(having([mira], [])).toEqual(['target_diverged']);
    expect(having([{ ...mira, enabled: false }], [account])).toEqual(['target_diverged']);
    expect(having([{ ...mira, name: 'Renamed' }], [account])).toEqual(['target_diverged']);
    expect(having([mira], [account, account])).toEqual(['target_duplicate']);
    expect(having([], [account], 1)).toEqual(['target_stuck', 'target_invented']);
  });

  test('a receiver gets every event, and no other', () => {
    const getting = (received) => broken('webhooks', [], { events: [{ id: 'e' }], webhook: { owed: ['e'], received } });
    expect(getting(['e'])).toEqual([]);
    expect(getting(['x'])).toEqual(['webhook_missed', 'webhook_invented']);
  });
});

test('a 503 is an answer, and a 500 is a fault even in a redirect', () => {
  const answering = (status, error) => broken('answers', [op('authorize', 30, 40, { answers: [{ status }], error })]);
  expect([...answering(503), ...answering(303, 'temporarily_unavailable')]).toEqual([]);
  expect([...answering(500), ...answering(303, 'server_error')]).toEqual(['server_error', 'server_error']);
});

test('a cluster has one writer at a time', () => {
  const seeing = (...all) => broken('writers', [], {}, { writerSamples: all.map((writers) => ({ time: 0, writers })) });
  expect(seeing(['db1'], ['db2'])).toEqual([]);
  expect(seeing(['db1', 'db2'])).toEqual(['two_writers']);
});

describe('the verdict', () => {
  const history = { operations: [op('refresh', 0, 1, UNKNOWN)], faults: [] };
  const passes = (rules, sabotage, vacuous = []) => {
    const checks = { codes: { judged: 9, violations: rules.map((rule) => ({ rule })) } };
    return summarize(history, { checks, vacuous }, { sabotage }).passed;
  };

  test('a run in which little succeeded, a fault never came or a check was idle does not pass', () => {
    const vacuous = whyVacuous(history, ['kill-node'], { codes: { judged: 0 } });
    expect(vacuous).toEqual(
      expect.arrayContaining([
        'successful refresh: 0 of 40',
        'the fault kill-node: 0 of 1',
        'cases for the check "codes": 0 of 5',
      ]),
    );
    expect([passes([], []), passes([], [], vacuous), passes(['code_spent_twice'], [])]).toEqual([true, false, false]);
  });

  test('a sabotage must be caught by its own rule', () => {
    expect(passes(['code_spent_twice'], ['spend-code-twice'])).toBe(true);
    expect(passes(['family_forked'], ['spend-code-twice'])).toBe(false);
  });
});
