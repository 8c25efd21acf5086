import { Injectable } from '@nestjs/common';
import { ConcernSources, declareConcernKind, type Concern } from '../../../domain/insights/concern.js';
import { TargetLedgers } from '../sending/target-ledgers.js';
import { ScimTargets } from '../targets/scim-targets.js';
import { TargetState } from '../targets/target-state.entity.js';
import { TargetStates } from '../targets/target-states.js';

const STOPPED = declareConcernKind('scim_target_stopped', 21);
const FAILING = declareConcernKind('scim_target_failing', 22);

type Finding = { at: number; message: string } | undefined;

/** While a target has one of these, a leaver may still have an account there. */
@Injectable()
export class ScimTargetInsights {
  constructor(
    private readonly targets: ScimTargets,
    private readonly states: TargetStates,
    private readonly ledgers: TargetLedgers,
    sources: ConcernSources,
  ) {
    sources.add(STOPPED, {
      find: () =>
        this.concerns(STOPPED, ({ last_result: last }) =>
          last?.outcome === 'stopped' ? { at: last.finished_at, message: last.message } : undefined,
        ),
      gauge: { name: 'grantkeep_scim_targets_stopped', help: 'SCIM targets whose comparison waits to be confirmed.' },
    });
    sources.add(FAILING, {
      find: () => this.concerns(FAILING, (state) => this.failureOf(state)),
      gauge: { name: 'grantkeep_scim_targets_failing', help: 'SCIM targets that fail, as a whole or for someone.' },
    });
  }

  private async failureOf({ ledger_id, failing_since, failure }: TargetState): Promise<Finding> {
    if (failing_since !== null) return { at: failing_since, message: failure! };
    const [first] = (await this.ledgers.failures(ledger_id, { limit: 1 })).items;
    return first && { at: first.failed_at!, message: `Not everyone could be sent. ${first.name}: ${first.failure}` };
  }

  private async concerns(kind: string, look: (state: TargetState) => Finding | Promise<Finding>): Promise<Concern[]> {
    const targets = await this.targets.enabled();
    const states = await this.states.of(targets);
    const concerns: Concern[] = [];
    for (const { id, ledger_id, settings } of targets) {
      const state = states.get(ledger_id);
      const finding = state && (await look(state));
      if (finding) concerns.push({ kind, name: settings.name, path: `/scim-targets/${id}`, ...finding });
    }
    return concerns;
  }
}
