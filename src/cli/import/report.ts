import type { ImportResult } from '../../domain/provisioning/imports/import-protocol.js';
import { printable, type Problem } from '../output.js';
import { ACTIONS, type Action } from './actions.js';

const MAX_PROBLEMS = 10_000;
/** Kept for what is looser, which no flood of other problems may hide. */
const RESERVE = 1000;
const MAX_ALIKE = 100;
const PLACES_SHOWN = 5;

interface Line {
  message: string;
  action: Action | undefined;
  places: string[];
  count: number;
  last?: string;
}

/** What an import did and what it could not do. It stays small however many records have the same fault. */
export class Report {
  created = 0;
  updated = 0;
  unchanged = 0;
  refusals = 0;
  private readonly byMessage = new Map<string, Line>();
  private kept = 0;
  private unlisted = 0;

  /** A refusal leaves a record out. A remark does not. */
  refuse(where: string, message: string, action?: Action): void {
    this.refusals++;
    this.remark(where, message, action);
  }

  remark(where: string, message: string, action?: Action): void {
    const line = this.byMessage.get(message) ?? { message, action, places: [], count: 0 };
    if (line.last === where) return;
    line.last = where;
    const isFull = this.kept >= MAX_PROBLEMS + (action === 'tighten' ? RESERVE : 0);
    if (line.count === 0 && isFull) return void this.unlisted++;
    this.byMessage.set(message, line);
    if (++line.count > MAX_ALIKE || isFull) return;
    line.places.push(where);
    this.kept++;
  }

  count({ created, updated, unchanged }: Omit<ImportResult, 'problems'>): void {
    this.created += created;
    this.updated += updated;
    this.unchanged += unchanged;
  }

  toJSON(): { created: number; updated: number; unchanged: number; problems: (Problem & { action?: Action })[] } {
    const problems: (Problem & { action?: Action })[] = this.lines().flatMap(({ message, action, places, count }) => [
      ...places.map((where) => ({ where, message, action })),
      ...(count > places.length ? [{ where: `${count - places.length} more`, message, action }] : []),
    ]);
    if (this.unlisted > 0) problems.push({ where: `${this.unlisted} more`, message: 'too many problems to list' });
    return { created: this.created, updated: this.updated, unchanged: this.unchanged, problems };
  }

  /** One line for each message, with the first of its places, under the heading of its action if it has one. */
  problemLines(): string[] {
    const text = this.lines().flatMap(({ message, action, places, count }, at, all) => {
      const shown = places.slice(0, PLACES_SHOWN);
      const line = printable(
        `${shown.join(', ')}${count > shown.length ? ` and ${count - shown.length} more` : ''}: ${message}`,
      );
      if (!action) return line;
      const heading = all[at - 1]?.action === action ? [] : [ACTIONS[action]];
      return [...heading, `  ${line}`, ...(all[at + 1]?.action === action ? [] : [''])];
    });
    return this.unlisted > 0 ? [...text, `And ${this.unlisted} more problems.`] : text;
  }

  summary(dryRun: boolean): string {
    const { created, updated, unchanged } = this;
    return dryRun
      ? `Dry run: ${created} to create, ${updated} to update, ${unchanged} unchanged. Nothing was changed.`
      : `Imported: ${created} created, ${updated} updated, ${unchanged} unchanged.`;
  }

  private lines(): Line[] {
    const order: (string | undefined)[] = Object.keys(ACTIONS);
    return [...this.byMessage.values()].sort((a, b) => order.indexOf(a.action) - order.indexOf(b.action));
  }
}
