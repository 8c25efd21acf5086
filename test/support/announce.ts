import { hasMysqlServer, program, PROGRAMS } from './programs.js';
import { isShortRun, LONG_FILES } from './short-run.js';

/** Says, after the results, which suites did not run and how to get what they need. */
export default function announce() {
  const missing = Object.entries(PROGRAMS).filter(([name]) => !(name === 'mysqld' ? hasMysqlServer() : program(name)));
  return () => {
    for (const [name, { suites, install }] of missing)
      console.log(`Skipped for want of ${name}: ${suites}. Get it with: ${install}`);
    if (isShortRun)
      console.log(
        `Left out to save time: ${LONG_FILES.join(', ')}, ` +
          'and two thirds of the runs of property tests. Run them with: npx vitest run',
      );
  };
}
