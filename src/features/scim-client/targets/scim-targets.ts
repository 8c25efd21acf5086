import { Injectable } from '@nestjs/common';
import { Clock } from '../../../platform/clock.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { Vault } from '../../../platform/crypto/vault.js';
import { Database } from '../../../platform/database/database.js';
import { assertVersion } from '../../../platform/database/versions.js';
import { Conflict, found, InvalidInput } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Upgrade } from '../../../platform/upgrade/upgrade.js';
import { baseOf } from '../protocol/scim-endpoint.js';
import { TargetLedgers } from '../sending/target-ledgers.js';
import { ScimTargetCreated, ScimTargetDeleted, ScimTargetUpdated } from './scim-target-events.js';
import { ScimTarget, type TargetSettings } from './scim-target.entity.js';
import { TargetStates } from './target-states.js';

const MAX_TARGETS = 50;

export interface TargetChange {
  settings: TargetSettings;
  token?: string;
}

/** The apps to which people are sent. */
@Injectable()
export class ScimTargets {
  private readonly rows = this.database.table(ScimTarget);

  constructor(
    private readonly database: Database,
    private readonly states: TargetStates,
    private readonly ledgers: TargetLedgers,
    private readonly vault: Vault,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly clock: Clock,
  ) {}

  all(): Promise<ScimTarget[]> {
    return this.rows.find({});
  }

  async enabled(): Promise<ScimTarget[]> {
    return (await this.all()).filter(({ settings }) => settings.enabled);
  }

  async get(id: string): Promise<ScimTarget> {
    return found(await this.rows.findOne({ id }), 'SCIM target');
  }

  withLedger(ledger_id: string): Promise<ScimTarget | undefined> {
    return this.rows.findOne({ ledger_id });
  }

  tokenOf({ token }: ScimTarget): string {
    return this.vault.unseal<string>('scim-target', token)!;
  }

  create(id: string, { settings, token }: TargetChange): Promise<ScimTarget> {
    return this.database.transaction(async () => {
      if (token === undefined) throw InvalidInput.of('token', 'is required');
      await this.upgrade.assertFinished('url', 'would tell the target of no leaver');
      if ((await this.rows.count({})) >= MAX_TARGETS)
        throw InvalidInput.of('body', `would be over ${MAX_TARGETS} SCIM targets`);
      const [ledger_id, created_at] = [randomId(), this.clock.now()];
      const target = { id, ledger_id, settings, token: this.vault.seal('scim-target', token), version: 1, created_at };
      if (!(await this.rows.insertIfAbsent(target))) throw new Conflict('id', 'is taken by another SCIM target');
      await this.states.open(ledger_id);
      await this.events.publish(ScimTargetCreated, { scim_target_id: id, after: settings });
      return target;
    });
  }

  update(
    id: string,
    expectedVersion: number | undefined,
    change: (before: ScimTarget) => Promise<TargetChange>,
  ): Promise<ScimTarget> {
    return this.edit(id, expectedVersion, async (before) => {
      const { settings, token } = await change(before);
      // Or whoever may edit a target could have its token sent to themselves.
      if (token === undefined && new URL(settings.url).origin !== new URL(before.settings.url).origin)
        throw InvalidInput.of('token', 'must be given again when url moves to another origin');
      const after = { ...before, settings, version: before.version + 1 };
      if (token !== undefined) after.token = this.vault.seal('scim-target', token);
      if (baseOf(settings.url) !== baseOf(before.settings.url)) {
        await this.forget(before);
        await this.states.open((after.ledger_id = randomId()));
      }
      await this.rows.update({ id }, after);
      const facts = { before: before.settings, after: settings, token_changed: token !== undefined };
      await this.events.publish(ScimTargetUpdated, { scim_target_id: id, ...facts });
      return after;
    });
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.edit(id, expectedVersion, async (before) => {
      await this.rows.delete({ id });
      await this.forget(before);
      await this.events.publish(ScimTargetDeleted, { scim_target_id: id, before: before.settings });
    });
  }

  private async forget({ ledger_id }: ScimTarget): Promise<void> {
    await this.states.close(ledger_id);
    await this.ledgers.discard(ledger_id);
  }

  private edit<T>(id: string, version: number | undefined, change: (target: ScimTarget) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      const target = found(await this.rows.lock({ id }), 'SCIM target');
      assertVersion(target, version);
      return change(target);
    });
  }
}
