import { callerNeighbourhood, callerNetwork } from '../../domain/credentials/network.js';
import { Throttle, type Limit } from '../../domain/credentials/throttle.js';
import { MINUTE } from '../../platform/clock.js';
import { Throttled } from '../../platform/errors.js';

const PER_NETWORK = 100;
const PER_NEIGHBOURHOOD = 300;
const IN_ALL_PER_MINUTE = 300;
/** So many of a neighbourhood's are served even while others have used up the limit for all. */
const ASSURED = 3;

/** Counts one registration, or one fetch of a document that we do not know. */
export async function limitNewcomers(throttle: Throttle): Promise<void> {
  const neighbourhood = callerNeighbourhood();
  const own: Limit[] = [
    { key: ['newcomers', callerNetwork()], max: PER_NETWORK },
    { key: ['newcomers nearby', neighbourhood], max: PER_NEIGHBOURHOOD },
  ];
  try {
    await throttle.take(...own, { key: ['all newcomers'], max: IN_ALL_PER_MINUTE, window: MINUTE });
  } catch (error) {
    if (!(error instanceof Throttled)) throw error;
    await throttle.take(...own, { key: ['assured newcomers', neighbourhood], max: ASSURED }).catch(() => {
      throw error;
    });
  }
}
