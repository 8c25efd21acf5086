import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError, Option } from 'commander';
import { faultsFor } from './faults/faults.js';
import { SABOTAGES } from './sabotage/sabotages.js';
import { findCommit } from './system/releases.js';
import { TOPOLOGIES } from './system/topologies.js';

const wholeNumber = (least, most) => (text) => {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
};
const names = (text) => text.split(',');
const commit = (text) => {
  if (findCommit(text)) return text;
  throw new InvalidArgumentError('Git does not know it. In a shallow clone, run: git fetch --unshallow');
};

/** Reads the command line. Wrong usage ends the process with the status 2. */
export function readOptions() {
  const command = new Command('npm run check:faults --')
    .description('Runs clients against throwaway Grantkeep nodes, injects faults, and checks what the clients saw.')
    .addOption(new Option('--topology <name>', 'what to run').choices(Object.keys(TOPOLOGIES)).default('sqlite'))
    .option('--seed <number>', 'decides the steps and the faults (default: random)', wholeNumber(0, 2 ** 32))
    // The admin's token lasts an hour.
    .option('--duration <seconds>', 'how long to go on, at least', wholeNumber(1, 1800), 60)
    .option('--clients <number>', 'how many work at once', wholeNumber(1, 64), 8)
    .option('--faults <names>', 'only these faults, separated by commas', names)
    .option('--sabotage <names>', 'break the nodes on purpose: "all", or names separated by commas', names)
    .addOption(
      new Option('--upgrade-from <commit>', 'in place of faults, roll the nodes from this commit to the build')
        .argParser(commit)
        .conflicts(['faults', 'sabotage'])
        .implies({ topology: 'two-nodes' }),
    )
    .option('--keep <folder>', 'keep the history and the logs here, even if the run passes')
    .option('--json', 'print the result as JSON')
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
  const given = command.parse().opts();
  const among = (flag, chosen, known) => {
    const stranger = chosen.find((name) => !known.includes(name));
    if (stranger === undefined) return chosen;
    return command.error(`error: ${flag} cannot be "${stranger}" in this run. Choose from: ${known.join(', ')}`);
  };
  if (given.upgradeFrom) among('--topology', [given.topology], ['two-nodes', 'cluster']);
  const possible = given.upgradeFrom ? [] : faultsFor(TOPOLOGIES[given.topology].store);
  const faults = among('--faults', given.faults ?? possible, possible);
  const showing = Object.keys(SABOTAGES).filter((name) => faults.includes(SABOTAGES[name].needsFault ?? faults[0]));
  const sabotage = given.sabotage?.join() === 'all' ? showing : among('--sabotage', given.sabotage ?? [], showing);
  return { seed: randomInt(1_000_000), ...given, faults, sabotage };
}
