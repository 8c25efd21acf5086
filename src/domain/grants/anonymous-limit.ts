import type { Client } from '../clients/client.js';
import { callerNetwork } from '../credentials/network.js';
import type { Throttle } from '../credentials/throttle.js';

const MAX_REQUESTS = 1000;

/** Anyone can call in a public client's name, so the rows that one network can have us store are bounded. */
export async function limitAnonymous(throttle: Throttle, client: Client): Promise<void> {
  if (client.selfRegistered) await throttle.count({ key: ['stored-requests', callerNetwork()], max: MAX_REQUESTS });
  else if (client.isPublic)
    await throttle.count({ key: ['stored-requests', client.client_id, callerNetwork()], max: MAX_REQUESTS });
}
