import * as is from '../../../platform/input/fields.js';
import { Injectable } from '@nestjs/common';
import { OmitType } from '@nestjs/swagger';
import { Applications } from '../../../domain/access/applications.js';
import type { Fields } from '../../../domain/configuration/plan.js';
import { withoutDefaults, type SectionStore, type StoredEntry } from '../../../domain/configuration/section.js';
import { Groups } from '../../../domain/users/groups.js';
import type { AdminCollection, RouteStore, Saved, Viewer } from '../../../http/admin/collections/admin-collection.js';
import { View } from '../../../http/admin/view.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { matches, pageOf, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { InvalidInput } from '../../../platform/errors.js';
import { OutputField } from '../../../platform/input/fields.js';
import { parsePatch, type MergePatch } from '../../../platform/input/parse.js';
import { SCIM_PRESETS } from '../protocol/scim-presets.js';
import { ScimTargetInput, TARGET_DEFAULTS } from '../targets/scim-target-input.js';
import { ScimTarget, type TargetSettings } from '../targets/scim-target.entity.js';
import { ScimTargets, type TargetChange } from '../targets/scim-targets.js';
import { TargetStates } from '../targets/target-states.js';

@View('ScimTarget', { nullable: ['failing_since'] })
class ScimTargetView extends OmitType(ScimTargetInput, ['token']) {
  @OutputField(is.oneOf(['ok', 'failing', 'stopped']), 'It is stopped while a comparison waits to be confirmed.')
  status!: string;
  @OutputField(is.time, 'The first failure since a call got through.') failing_since!: string | null;
  @OutputField(is.time) created_at!: string;
}

@Injectable()
export class ScimTargetCollection implements RouteStore<ScimTargetInput, ScimTarget>, SectionStore<ScimTargetInput> {
  constructor(
    private readonly targets: ScimTargets,
    private readonly states: TargetStates,
    private readonly applications: Applications,
    private readonly groups: Groups,
  ) {}

  async list(request: PageRequest): Promise<Page<ScimTarget>> {
    const all = (await this.targets.all()).filter(({ id, settings }) =>
      matches(request, id, settings.name, new URL(settings.url).host),
    );
    return pageOf(all, request, ({ created_at, id }) => `${created_at} ${id}`);
  }

  get(id: string): Promise<ScimTarget> {
    return this.targets.get(id);
  }

  async create(input: ScimTargetInput): Promise<Saved<ScimTarget>> {
    return { record: await this.targets.create(input.id ?? randomId(), await this.changeFrom(input)) };
  }

  async update(id: string, patch: MergePatch<ScimTargetInput>, expectedVersion?: number): Promise<Saved<ScimTarget>> {
    const record = await this.targets.update(id, expectedVersion, ({ settings }) => {
      const input = parsePatch(ScimTargetInput, { id, ...settings }, patch);
      if (input.id !== id) throw InvalidInput.of('id', 'cannot be changed');
      return this.changeFrom(input, settings);
    });
    return { record };
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.targets.delete(id, expectedVersion);
  }

  async viewer(targets: ScimTarget[]): Promise<Viewer<ScimTarget>> {
    const [states, inputOf] = [await this.states.of(targets), await this.inputs(targets)];
    return (target): ScimTargetView => {
      const { failing_since = null, last_result } = states.get(target.ledger_id) ?? {};
      const status = last_result?.outcome === 'stopped' ? 'stopped' : failing_since === null ? 'ok' : 'failing';
      return {
        ...inputOf(target),
        status,
        failing_since: toRfc3339(failing_since),
        created_at: toRfc3339(target.created_at),
      };
    };
  }

  async entries(): Promise<StoredEntry[]> {
    const targets = await this.targets.all();
    const inputOf = await this.inputs(targets);
    return targets.map((target) => ({ id: target.id, fields: { ...inputOf(target) } }));
  }

  tidy({ token, ...fields }: Fields): Fields {
    const { groups = [] } = fields as Partial<ScimTargetInput>;
    return withoutDefaults({ ...fields, groups: [...new Set(groups)].sort() }, TARGET_DEFAULTS);
  }

  /** A token counts for one origin, so a file that moves the URL gives it again. */
  async hasSecret(id: string, token: string, { url }: Fields): Promise<boolean> {
    const target = (await this.targets.all()).find((one) => one.id === id);
    if (!target || new URL(target.settings.url).origin !== URL.parse(String(url))?.origin) return false;
    return this.targets.tokenOf(target) === token;
  }

  /** A deleted group stays as its id, since an empty list would mean every group. */
  private async inputs(targets: ScimTarget[]): Promise<(target: ScimTarget) => ScimTargetInput> {
    const groups = await this.groups.withIds(targets.flatMap(({ settings }) => settings.groups));
    const names = new Map(groups.map(({ id, name }) => [id, name]));
    return ({ id, settings }) => ({ id, ...settings, groups: settings.groups.map((one) => names.get(one) ?? one) });
  }

  /** @param before What it names already, which may outlive the app or the group. */
  private async changeFrom(input: ScimTargetInput, before?: TargetSettings): Promise<TargetChange> {
    const { id, token, ...given } = input;
    const stated = Object.entries(given).filter(([, value]) => value !== undefined);
    const settings = { ...TARGET_DEFAULTS, ...Object.fromEntries(stated) } as TargetSettings;
    const { client_id, preset, on_removal, groups } = settings;
    if (client_id !== before?.client_id && !(await this.applications.find(client_id)))
      throw InvalidInput.of('client_id', `there is no client "${client_id}"`);
    if (on_removal === 'delete' && !SCIM_PRESETS[preset].deletes)
      throw InvalidInput.of('on_removal', `must be disable, since ${SCIM_PRESETS[preset].title} deletes no account`);
    const kept = groups.filter((one) => before?.groups.includes(one));
    const added = await this.groups.resolve(groups.filter((one) => !kept.includes(one)));
    return { settings: { ...settings, groups: [...new Set([...kept, ...added.map((group) => group.id)])] }, token };
  }
}

export const SCIM_TARGETS: AdminCollection = {
  input: ScimTargetInput,
  store: ScimTargetCollection,
  routes: {
    path: 'scim-targets',
    view: ScimTargetView,
    summaries: {
      list: 'List SCIM targets, oldest first',
      create: 'Add a SCIM target, and begin to send it people',
      read: 'Read a SCIM target',
      update: 'Change a SCIM target',
      delete: 'Delete a SCIM target, and leave its accounts as they are',
    },
  },
  section: {
    name: 'scim_targets',
    key: 'id',
    secret: 'token',
    tables: [{ entity: ScimTarget, unique: ['ledger_id'] }],
  },
};
