import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startGrantkeep } from '../../examples/support/grantkeep.js';
import { waitFor } from '../waiting.js';
import { Relay } from './relay.js';

const PRELOAD = new URL('../sabotage/preload.js', import.meta.url).href;

/** One `grantkeep serve` process. Its callers reach it through one relay, and it reaches its database through another. */
export class Node {
  /** False while it is known to be dead, when a load balancer would send it nothing. */
  running = false;
  /** True from when a load balancer is told to spare it until it is back. Not even a race then goes to it. */
  drained = false;

  static async create(name, port, shared, { logs, sabotage }) {
    const node = Object.assign(new Node(), { name, log: join(logs, `${name}.log`), front: await Relay.to(port) });
    node.url = `http://127.0.0.1:${node.front.port}`;
    node.settings = {
      ...shared,
      GRANTKEEP_PORT: String(port),
      NODE_OPTIONS: `--import=${PRELOAD}`,
      FAULT_CHECKER_SABOTAGE: sabotage.join(),
      FAULT_CHECKER_SKEW_FILE: join(logs, `${name}.skew`),
    };
    if (shared.GRANTKEEP_DATABASE_URL) {
      const url = new URL(shared.GRANTKEEP_DATABASE_URL);
      node.back = await Relay.to(Number(url.port));
      node.settings.GRANTKEEP_DATABASE_URL = Object.assign(url, { port: node.back.port }).href;
    }
    return node;
  }

  /** Runs today's build, or the entry file `oldMain` of an earlier release. */
  async start(oldMain) {
    this.program = await startGrantkeep(this.settings, { log: this.log, main: oldMain });
    Object.assign(this, { running: true, drained: false, release: oldMain ? 'old' : 'new' });
    this.program.exited.then(() => {
      if (this.running) this.crashed = true;
    });
  }

  drain() {
    Object.assign(this, { running: false, drained: true });
  }

  stop() {
    this.running = false;
    return this.program.stop();
  }

  kill() {
    this.running = false;
    return this.program.stop('SIGKILL');
  }

  /** Sets its wall clock this far from the true time, in one jump. */
  async skewClock(seconds) {
    const id = randomUUID();
    writeFileSync(this.settings.FAULT_CHECKER_SKEW_FILE, JSON.stringify({ id, seconds }));
    process.kill(this.program.pid, 'SIGWINCH');
    const hasMoved = () => readFileSync(this.log, 'utf8').includes(`skew ${id} is ${seconds} s`);
    await waitFor(`the clock of ${this.name} to move`, hasMoved);
  }

  async isReady() {
    if (this.crashed) throw new Error(`${this.name} stopped by itself:\n${this.program.output()}`);
    const response = await fetch(`${this.url}/health/ready`, { signal: AbortSignal.timeout(5000) }).catch(() => {});
    await response?.body.cancel();
    return response?.ok === true;
  }
}
