import { FAULTS } from '../faults/faults.js';
import { isOk } from '../history/history.js';
import { CHECKS } from './index.js';

const FEWEST_SUCCESSES = {
  'sign-in': 5,
  authorize: 30,
  redeem: 30,
  refresh: 40,
  'client-token': 10,
  introspect: 100,
  'revoke-access-token': 5,
  'revoke-refresh-token': 3,
  'revoke-authorization': 2,
  'revoke-app': 1,
  'revoke-client': 1,
  'revoke-user': 1,
  'disable-user': 1,
  'create-group': 5,
  'rename-user': 5,
};

/** Why the run proves nothing, if it does not: too little succeeded, a fault never came, or a check had little to judge. */
export function whyVacuous({ operations, faults }, faultKinds, results) {
  const successes = operations.filter(isOk);
  const count = (entries, kind) => entries.filter((entry) => entry.kind === kind).length;
  const mustCutShort = faultKinds.every((kind) => FAULTS[kind].harmless) ? 0 : 1;
  const needs = [
    ...Object.entries(FEWEST_SUCCESSES).map(([kind, fewest]) => [`successful ${kind}`, count(successes, kind), fewest]),
    ...faultKinds.map((kind) => [`the fault ${kind}`, count(faults, kind), 1]),
    [
      'operations that a fault cut short',
      operations.filter(({ outcome }) => outcome === 'unknown').length,
      mustCutShort,
    ],
    ...Object.entries(results).map(([name, { judged }]) => [
      `cases for the check "${name}"`,
      judged,
      CHECKS[name].fewest,
    ]),
  ];
  return needs.filter(([, got, fewest]) => got < fewest).map(([what, got, fewest]) => `${what}: ${got} of ${fewest}`);
}
