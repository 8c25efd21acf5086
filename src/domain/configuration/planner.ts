import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../../platform/database/attempt.js';
import type { Database } from '../../platform/database/database.js';
import { InvalidInput, type FieldProblem } from '../../platform/errors.js';
import { pace } from '../../platform/pace.js';
import { Api } from '../apis/api.entity.js';
import { fullScopeNamesOf } from '../apis/local-scopes.js';
import { mentionsIn, type Mention } from '../clients/mentions.js';
import { planOf, type Records, type Snapshot } from './changes.js';
import type { Collections } from './collections.js';
import { keyOf, problemsOf, type Document, type Entry } from './entries.js';
import type { Fields, Plan, Section } from './plan.js';
import { pair, recordsOf, replacing, snapshotOf, tidy } from './records.js';
import type { SectionStore } from './section.js';
import { fieldsOf } from './shapes.js';

const MAX_PROBLEMS = 500;

/** These depend on each other in ways that `run` spells out. Any other section may name them, and they never name it. */
const INTERWOVEN = ['roles', 'groups', 'apis', 'trusted_issuers', 'clients'];

/** A write that a dry run has made, and that the real one repeats. */
export type Step = () => Promise<unknown>;

export interface Planned {
  plan: Plan;
  /** In their order. No commit may come in the middle of one. */
  steps: Step[];
}

/** Makes the server match one document, and notes each write that this takes. Use it only in a dry run. */
export class Planner {
  private readonly steps: Step[] = [];
  private readonly newSecrets = new Set<Entry>();
  private before!: Snapshot;

  constructor(
    private readonly database: Database,
    private readonly collections: Collections,
    private readonly document: Document,
    private readonly prunes: boolean,
  ) {}

  /** It goes on after a refusal, so that the error names every entry at fault. */
  async run(): Promise<Planned> {
    const { document, collections } = this;
    this.before = await snapshotOf(collections);
    const first = collections.names.filter((section) => collections.of(section).comesFirst);
    const dependents = collections.names.filter((section) => ![...INTERWOVEN, ...first].includes(section));
    for (const section of first) await this.begin(section);
    // First what frees names, and what would otherwise be taken from entries that the file has just written.
    for (const section of [...dependents.toReversed(), 'clients', 'trusted_issuers']) await this.prune(section);
    await this.withdrawWhatGoes();
    await this.prune('roles');
    for (const section of ['roles', 'groups', 'trusted_issuers'] as const) await this.write(section);
    const otherClients = await this.writeApis();
    await this.write('clients', otherClients);
    for (const section of [...dependents, ...first]) await this.write(section);
    InvalidInput.throwIfAny(problemsOf(document).slice(0, MAX_PROBLEMS));
    // Last, once the clients have let go of them.
    await this.prune('groups');
    InvalidInput.throwIfAny(document.problems.slice(0, MAX_PROBLEMS));
    const after = await snapshotOf(collections);
    const entries = new Map(
      collections.names.map((one) => [
        one,
        pair(this.collections.of(one), document.sections.get(one) ?? [], after[one]!),
      ]),
    );
    const plan = await planOf(
      collections.all,
      this.before,
      after,
      (section, id) => entries.get(section)!.get(id),
      this.newSecrets,
    );
    return { plan: { ...plan, warnings: await this.warnings(after) }, steps: this.steps };
  }

  /** Judged by the server as the file leaves it, so an entry may name one that stands below it. */
  private async warnings(after: Snapshot): Promise<Plan['warnings']> {
    const warnings: Plan['warnings'] = [];
    for (const { name: section, store } of this.collections.all) {
      if (!store.warnings) continue;
      const stored = after[section]!;
      const paired = [...pair(this.collections.of(section), this.soundEntries(section), stored)];
      const findings = await store.warnings(paired.map(([id]) => stored.get(id)!));
      for (const [at, [, { index }]] of paired.entries())
        for (const { field, message } of findings[at]!)
          warnings.push({ field: `${section}[${index}].${field}`, message });
    }
    return warnings.slice(0, MAX_PROBLEMS);
  }

  private async take(step: Step): Promise<FieldProblem[]> {
    await pace();
    const problems = await attempt(this.database, step);
    if (problems.length === 0) this.steps.push(step);
    return problems;
  }

  private soundEntries(section: Section): Entry[] {
    return (this.document.sections.get(section) ?? []).filter(({ problems }) => problems.length === 0);
  }

  /** A refusal here is not noted: it comes again when the entries are written in full. */
  private async begin(section: Section): Promise<void> {
    await this.prune(section);
    const collection = this.collections.of(section);
    const { lateFlag } = collection.comesFirst!;
    const early = this.soundEntries(section).map((entry) => {
      const stays = entry.fields[lateFlag] && this.before[section]!.get(keyOf(collection, entry.fields))?.[lateFlag];
      return { ...entry, fields: { ...entry.fields, [lateFlag]: stays } };
    });
    await this.write(section, early);
  }

  private prunedIds(section: Section): string[] {
    const entries = this.document.sections.get(section);
    if (!this.prunes || !entries) return [];
    const kept = pair(this.collections.of(section), entries, this.before[section]!);
    const collection = this.collections.of(section);
    return [...this.before[section]!].flatMap(([id, fields]) =>
      kept.has(id) || collection.isSpared?.(fields) ? [] : id,
    );
  }

  private async prune(section: Section): Promise<void> {
    const { collections } = this;
    for (const id of this.prunedIds(section)) {
      for (const { message } of await this.take(() => collections.of(section).store.delete(id))) {
        const name = String(this.before[section]!.get(id)![this.collections.of(section).key]);
        this.document.problems.push({ field: section, message: `cannot prune ${name}: ${message}` });
      }
    }
  }

  /** Deleting a role or a scope would take it from all who hold it in one step, and there may be thousands. */
  private async withdrawWhatGoes(): Promise<void> {
    const { before, collections } = this;
    const apis = this.soundEntries('apis');
    const wanted = new Set(apis.flatMap(({ fields }) => scopesOf(fields)));
    const scopes = [
      ...this.prunedIds('apis').flatMap((id) => scopesOf(before.apis!.get(id)!)),
      ...[...pair(collections.of('apis'), apis, before.apis!)].flatMap(([id, { fields }]) =>
        scopesDropped(before.apis!.get(id)!, fields),
      ),
    ].filter((name) => !wanted.has(name));
    const gone = new Set<Mention>([
      ...this.prunedIds('roles').map((name): Mention => `role ${name}`),
      ...scopes.map((name): Mention => `scope ${name}`),
    ]);
    for (const section of gone.size > 0 ? (['groups', 'clients'] as const) : []) {
      const pruned = new Set(section === 'clients' ? this.prunedIds(section) : []);
      for (const [id, { roles, scope }] of before[section]!) {
        const holds = mentionsIn({ roles, scope } as never).some((mention) => gone.has(mention));
        // If this is refused, so is the deletion, which says why.
        if (holds && !pruned.has(id)) await this.take(() => collections.of(section).store.withdraw!(id, gone));
      }
    }
  }

  /**
   * A scope that moves to another API is taken from its clients, and the file gives it back. All of that is one step,
   * so that none of them is ever without it. Gives the entries of the clients that are still to be written.
   */
  private async writeApis(): Promise<Entry[]> {
    const first = this.steps.length;
    await this.prune('apis');
    await this.releaseScopes();
    await this.write('apis');
    const [earlier, later] = [ownersIn(this.before.apis!), ownersIn(await recordsOf(this.collections.of('apis')))];
    const moved = new Set([...earlier].filter(([one, id]) => (later.get(one) ?? id) !== id).map(([one]) => one));
    const clients = this.soundEntries('clients');
    if (moved.size === 0) return clients;
    const holdsMoved = ({ fields }: Entry): boolean =>
      mentionsIn(this.before.clients!.get(fields.client_id as string) ?? {}).some((mention) => moved.has(mention));
    await this.write('clients', clients.filter(holdsMoved));
    const parts = this.steps.splice(first);
    this.steps.push(async () => {
      for (const part of parts) await part();
    });
    return clients.filter((entry) => !holdsMoved(entry));
  }

  /** A scope has one owner at a time, so one that moves between two APIs of the file must leave before it arrives. */
  private async releaseScopes(): Promise<void> {
    const apis = this.collections.of('apis').store;
    const entries = this.soundEntries('apis');
    const wanted = new Set(entries.flatMap(({ fields }) => scopesOf(fields)));
    const stored = await recordsOf(this.collections.of('apis'));
    for (const [id, entry] of pair(this.collections.of('apis'), entries, stored)) {
      const [dropped, names] = [scopesDropped(stored.get(id)!, entry.fields), scopesOf(stored.get(id)!)];
      const held = (stored.get(id)!.scopes ?? []) as object[];
      const scopes = held.filter((_, index) => !dropped.includes(names[index]!) || !wanted.has(names[index]!));
      if (scopes.length < held.length) entry.problems = await this.take(() => apis.update(id, { scopes }));
    }
  }

  private async write(section: Section, entries: Entry[] = this.soundEntries(section)): Promise<void> {
    if (entries.length === 0) return;
    const stored = await recordsOf(this.collections.of(section));
    const ids = new Map([...pair(this.collections.of(section), entries, stored)].map(([id, entry]) => [entry, id]));
    // An entry may need one that stands below it, so the refused get another try while any other succeeds. Each round
    // runs the other way, or a chain of them would gain one link in each.
    for (let waiting = entries, earlier = Infinity; waiting.length > 0 && waiting.length < earlier;) {
      earlier = waiting.length;
      for (const entry of waiting) {
        const secret = await this.newSecretOf(entry);
        const step = await this.stepFor(entry, ids.get(entry), stored, secret);
        entry.problems = step ? await this.take(step) : [];
        if (secret !== undefined) this.newSecrets.add(entry);
      }
      waiting = waiting.filter(({ problems }) => problems.length > 0).reverse();
    }
  }

  /** What an entry leaves out goes back to its default. Only an id and a secret stay. */
  private async stepFor(
    { section, fields }: Entry,
    id: string | undefined,
    records: Records,
    secret: string | undefined,
  ): Promise<Step | undefined> {
    const collection = this.collections.of(section);
    if (id === undefined) return () => collection.store.create(fields);
    const stored = records.get(id)!;
    const wanted: Fields = { id: stored.id, ...fields, [collection.secret ?? '']: secret };
    if (secret === undefined && isDeepStrictEqual(await tidy(collection, wanted), stored)) return;
    const patch = fieldsOf(collection).map(([name]) => [name, replacing(stored[name], wanted[name])]);
    return () => collection.store.update(id, Object.fromEntries(patch) as Fields);
  }

  private async newSecretOf({ section, fields }: Entry): Promise<string | undefined> {
    const { key, secret: field = '' } = this.collections.of(section);
    const [store, secret]: [SectionStore, unknown] = [this.collections.of(section).store, fields[field]];
    if (typeof secret !== 'string') return undefined;
    return (await store.hasSecret?.(String(fields[key]), secret, fields)) ? undefined : secret;
  }
}

function scopesOf(api: Fields): string[] {
  return fullScopeNamesOf({ scopes: [], ...api } as unknown as Api);
}

/** A scope that only gets a new full name is not among them: its clients follow it. */
function scopesDropped(stored: Fields, wanted: Fields): string[] {
  const kept = scopesOf({ ...stored, scopes: wanted.scopes ?? [] });
  return scopesOf(stored).filter((name) => !kept.includes(name));
}

/** The id of the API that has each scope and each identifier. */
function ownersIn(apis: Records): Map<Mention, string> {
  const owners = new Map<Mention, string>();
  for (const [id, api] of apis) {
    owners.set(`api ${String(api.identifier)}`, id);
    for (const name of scopesOf(api)) owners.set(`scope ${name}`, id);
  }
  return owners;
}
