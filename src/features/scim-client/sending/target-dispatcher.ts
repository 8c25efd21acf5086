import { Injectable } from '@nestjs/common';
import type { Turn } from '../../../platform/outbox/notes.js';
import { RetryLater } from '../../../platform/outbox/retries.js';
import { TargetSyncs } from '../comparison/target-syncs.js';
import { TargetDown, TargetRefusal } from '../protocol/target-failures.js';
import { ScimTargets } from '../targets/scim-targets.js';
import { TargetStates } from '../targets/target-states.js';
import { AccountSender } from './account-sender.js';
import { GroupSender } from './group-sender.js';
import { ScimEndpoints } from './scim-endpoints.js';
import { TargetQueue, type TargetWork } from './target-queue.js';

/** Hands each note to its sender, and keeps track of whether the target answers. */
@Injectable()
export class TargetDispatcher {
  constructor(
    private readonly targets: ScimTargets,
    private readonly states: TargetStates,
    private readonly endpoints: ScimEndpoints,
    private readonly accounts: AccountSender,
    private readonly groups: GroupSender,
    private readonly syncs: TargetSyncs,
    queue: TargetQueue,
  ) {
    queue.worker = (ledgerId, work, turn) => this.dispatch(ledgerId, work, turn);
  }

  private async dispatch(ledgerId: string, work: TargetWork, turn: Turn): Promise<void> {
    const target = await this.targets.withLedger(ledgerId);
    if (!target || (!target.settings.enabled && work.kind !== 'dry-run')) return;
    if (work.id === undefined) return this.syncs.run(target, work.kind === 'dry-run', turn);
    const endpoint = this.endpoints.of(target, (call) => turn.proceed().then(call));
    try {
      await (work.kind === 'user' ? this.accounts : this.groups).send(target, endpoint, work.id);
    } catch (error) {
      if (error instanceof TargetDown || error instanceof RetryLater)
        await this.states.noteFailure(ledgerId, error.message);
      if (!(error instanceof TargetRefusal)) throw error;
    }
    if (endpoint.hasAnswered && (await this.states.find(ledgerId))?.failure) await this.states.noteRecovery(ledgerId);
  }
}
