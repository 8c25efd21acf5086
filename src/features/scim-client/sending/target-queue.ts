import { Injectable } from '@nestjs/common';
import type { Turn } from '../../../platform/outbox/notes.js';
import { Outbox } from '../../../platform/outbox/outbox.js';
import { SCIM_CALL_LIMIT } from '../protocol/scim-endpoint.js';
import type { LinkKind } from './ledger.entity.js';

/** A person, a group, or the whole target. */
export type TargetWork = { kind: LinkKind; id: string } | { kind: 'sync' | 'dry-run'; id?: undefined };

type Worker = (ledgerId: string, work: TargetWork, turn: Turn) => Promise<void>;

/** What must be looked at for each target. Each has a lane of the outbox to itself. */
@Injectable()
export class TargetQueue {
  readonly notes = this.outbox.notes(
    'scim',
    (lane, key, turn) => this.worker(lane, workIn(key), turn),
    2 * SCIM_CALL_LIMIT,
  );
  /** The senders add notes too, so they cannot be injected here. */
  worker!: Worker;

  constructor(private readonly outbox: Outbox) {}

  add(ledgerId: string, kind: LinkKind, ids: string[], urgent: boolean = false): Promise<void> {
    return this.notes.add(
      ledgerId,
      ids.map((id) => `${kind} ${id}`),
      { urgent },
    );
  }

  addComparison(ledgerId: string, isDry: boolean = false): Promise<void> {
    return this.notes.add(ledgerId, [isDry ? 'dry-run' : 'sync'], { urgent: true });
  }

  async isComparing(ledgerId: string): Promise<boolean> {
    return (await this.notes.has(ledgerId, 'sync')) || this.notes.has(ledgerId, 'dry-run');
  }
}

function workIn(key: string): TargetWork {
  const [kind, ...id] = key.split(' ');
  return { kind, id: id.join(' ') || undefined } as TargetWork;
}
