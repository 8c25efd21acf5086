import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** By nearest rank, so the result is a value that was measured. `share` runs from 0 to 1. */
export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)];
}

/** User and system time of all of a process's threads so far. */
export function cpuMilliseconds(pid) {
  const stat = `/proc/${pid}/stat`;
  if (!existsSync(stat))
    return (
      1000 *
      ps('time', pid)
        .split(':')
        .reduce((sum, part) => sum * 60 + Number(part), 0)
    );
  // proc(5): utime and stime are fields 14 and 15, in hundredths of a second. The name before them may hold spaces.
  const fields = readFileSync(stat, 'utf8').split(') ').at(-1).split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

/** In millions of bytes. With `peak`, the most that it has ever held, which only Linux tells. */
export function residentMegabytes(pid, { peak = false } = {}) {
  const status = `/proc/${pid}/status`;
  const line = peak ? /VmHWM:\s*(\d+)/ : /VmRSS:\s*(\d+)/;
  const kibibytes = existsSync(status) ? line.exec(readFileSync(status, 'utf8'))[1] : peak ? NaN : ps('rss', pid);
  return (Number(kibibytes) * 1024) / 1e6;
}

function ps(column, pid) {
  return execFileSync('ps', ['-o', `${column}=`, '-p', String(pid)], { encoding: 'utf8' }).trim();
}

/** The servers take turns request by request, so that whatever slows the machine slows both. */
export async function cpuForEach(servers, pair, duration) {
  const before = servers.map(({ pid }) => cpuMilliseconds(pid));
  let count = 0;
  for (const until = performance.now() + duration * 1000; performance.now() < until; count++)
    for (const at of count % 2 ? [1, 0] : [0, 1]) await pair[at](count);
  return servers.map(({ pid }, at) => (cpuMilliseconds(pid) - before[at]) / count);
}
