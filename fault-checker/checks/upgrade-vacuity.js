import { groupBy, isOk } from '../history/history.js';
import { Lifetimes } from '../history/lifetimes.js';

/** What each node must have done while both serve. */
const OF_EACH_NODE = { 'sign-in': 1, redeem: 8, refresh: 10, 'client-token': 3, introspect: 20, revoke: 3, create: 1 };
/** What the nodes together must have done while one of them, or a command, changes the store. */
const OF_ANY_NODE = { redeem: 1, refresh: 1, introspect: 1, revoke: 1 };

/** The phases of a roll, each with the releases of the two nodes if both serve throughout. */
export const PHASES = {
  'old+old': ['old', 'old'],
  'replacing node1': undefined,
  'old+new': ['new', 'old'],
  'replacing node2': undefined,
  'new+new': ['new', 'new'],
  finishing: undefined,
  finished: ['new', 'new'],
};

const FEWEST_ACROSS = 3;

const releaseOf = (operation) => operation?.answers.at(-1)?.release;
const shortOf = (needs) =>
  needs.filter(([, got, fewest]) => got < fewest).map(([what, got, fewest]) => `${what}: ${got} of ${fewest}`);

/** Why a roll proves nothing, if it does not. */
export function whyUpgradeIsVacuous(history) {
  const phaseOf = (name) => history.phases.find((phase) => phase.name === name) ?? { name, start: Infinity };
  const inPhases = Object.keys(PHASES).flatMap((name) => lacksInPhase(history, phaseOf(name)));
  return [...inPhases, ...lacksAcrossReleases(history)];
}

export function operationsIn({ operations }, { start, end = Infinity }) {
  return operations.filter((operation) => operation.start >= start && operation.start < end);
}

export function lacksInPhase(history, phase) {
  const successes = operationsIn(history, phase).filter(isOk);
  const needsOf = (who, done, needs) =>
    Object.entries(needs).map(([stem, fewest]) => [
      `${stem} ${who} in the phase "${phase.name}"`,
      done.filter(({ kind }) => kind.startsWith(stem)).length,
      fewest,
    ]);
  const ofNode = (release, index) => {
    const name = `node${index + 1}`;
    const done = successes.filter((one) => one.answers.at(-1).node === name && releaseOf(one) === release);
    return needsOf(`on the ${release} ${name}`, done, OF_EACH_NODE);
  };
  return shortOf(PHASES[phase.name]?.flatMap(ofNode) ?? needsOf('on any node', successes, OF_ANY_NODE));
}

/** Each release must have honoured what the other issued, and what the other revoked. */
export function lacksAcrossReleases(history) {
  const operations = history.operations.filter(({ end }) => end);
  const lifetimes = new Lifetimes(operations);
  const refreshIssuers = groupBy(operations, ({ refresh }) => refresh);
  const issuerOf = ({ token, grant }) =>
    token ? (lifetimes.issuers.get(token) ?? refreshIssuers.get(token))?.[0] : lifetimes.byId.get(grant);
  const killerOf = (use) => lifetimes.killerOf(use, use.start);
  const crossings = [
    ['codes of X redeemed by Y', (one) => one.kind === 'redeem' && isOk(one), issuerOf],
    ['tokens of X refreshed by Y', (one) => one.kind === 'refresh' && isOk(one), issuerOf],
    ['tokens of X called active by Y', ({ active }) => active === true, issuerOf],
    ['tokens of X revoked by Y', (one) => /^revoke-.*-token$/.test(one.kind) && isOk(one), issuerOf],
    ['tokens that X revoked called inactive by Y', ({ active }) => active === false, killerOf],
    ['refreshes that X revoked refused by Y', (one) => one.kind === 'refresh' && one.outcome === 'refused', killerOf],
  ];
  const between = (first, second) =>
    crossings.map(([what, isCase, causeOf]) => [
      what.replace('X', `the ${first} release`).replace('Y', `the ${second}`),
      operations.filter((one) => releaseOf(one) === second && isCase(one) && releaseOf(causeOf(one)) === first).length,
      FEWEST_ACROSS,
    ]);
  return shortOf([...between('old', 'new'), ...between('new', 'old')]);
}
