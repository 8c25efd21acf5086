// Loaded into every node of a run, ahead of the server. The server's own source knows nothing of it.
import 'reflect-metadata';
import { allowSkew } from './clock.js';
import { SABOTAGES } from './sabotages.js';
import { patch } from './seams.js';

await allowSkew(process.env.FAULT_CHECKER_SKEW_FILE);

// The job runs every ten minutes, and the checker wants it on all nodes at once.
await patch('platform/jobs', 'Jobs', 'start', function (start) {
  const done = () => console.log(`${process.pid} has run key-rotation`);
  const rotate = () => this.run('key-rotation').then(done, () => setTimeout(rotate, 500));
  process.on('SIGUSR2', rotate);
  return start();
});

for (const name of process.env.FAULT_CHECKER_SABOTAGE.split(',').filter(Boolean)) await SABOTAGES[name].apply();
