import { Injectable } from '@nestjs/common';
import { Clock } from '../../../platform/clock.js';
import { Outbound } from '../../../platform/outbound.js';
import { RetryLater } from '../../../platform/outbox/retries.js';
import { ScimEndpoint, type CallGate } from '../protocol/scim-endpoint.js';
import { SCIM_PRESETS } from '../protocol/scim-presets.js';
import { TargetFailure } from '../protocol/target-failures.js';
import { ScimTarget } from '../targets/scim-target.entity.js';
import { ScimTargets } from '../targets/scim-targets.js';

@Injectable()
export class ScimEndpoints {
  constructor(
    private readonly targets: ScimTargets,
    private readonly outbound: Outbound,
    private readonly clock: Clock,
  ) {}

  of(target: ScimTarget, gate: CallGate): ScimEndpoint {
    const { url, preset } = target.settings;
    const access = { url, token: this.targets.tokenOf(target), preset: SCIM_PRESETS[preset], gate };
    return new ScimEndpoint(access, this.outbound, this.clock);
  }

  /** Only reads. */
  async test(target: ScimTarget): Promise<{ ok: boolean; message: string }> {
    const endpoint = this.of(target, (call) => call());
    const { push_groups } = target.settings;
    try {
      await endpoint.probe('Users');
      if (push_groups) await endpoint.probe('Groups');
    } catch (error) {
      if (error instanceof TargetFailure || error instanceof RetryLater) return { ok: false, message: error.message };
      throw error;
    }
    const lists = push_groups ? 'users and groups' : 'users';
    return { ok: true, message: `It takes the token, and lists its ${lists}. No write was tried.` };
  }
}
