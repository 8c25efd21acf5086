import { Injectable, type OnModuleInit } from '@nestjs/common';
import { And, In, LessThanOrEqual, MoreThan } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { insertMany } from '../../platform/database/insert-many.js';
import { Tasks } from '../../platform/tasks/tasks.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { UserWord } from './user-word.entity.js';
import { User } from './user.entity.js';
import { wordsOf } from './words.js';

const PEOPLE_PER_COMMIT = 100;

interface Progress {
  after: string;
}

/** Keeps the words by which people are found. Whoever writes a person's words holds that person's row. */
@Injectable()
export class WordIndex implements OnModuleInit {
  private readonly rows = this.database.table(UserWord);
  private readonly users = this.database.table(User);

  constructor(
    private readonly database: Database,
    private readonly tasks: Tasks,
    private readonly upgrade: Upgrade,
  ) {}

  onModuleInit(): void {
    // A migration begins it too.
    const begin = this.tasks.define<Progress>('user_words', (progress) => this.repairNext(progress));
    // SQLite has had no old nodes beside it, and its start would wait for this.
    if (!this.database.isSqlite) this.upgrade.onFinish(() => begin([{ after: '' }]));
  }

  /** Even a newcomer may have words to replace: those of someone with their id, whom an old node deleted. */
  async write(users: User[]): Promise<void> {
    await this.remove(users.map(({ id }) => id));
    await insertMany(this.database, UserWord, users.flatMap(entriesOf));
  }

  async follow(before: User, after: User): Promise<void> {
    if (wordsOf(before).join() !== wordsOf(after).join()) await this.write([after]);
  }

  async remove(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.rows.delete({ user_id: In(ids) });
  }

  /** Compares without locks, and holds only those whose words are wrong. */
  private async repairNext({ after }: Progress): Promise<Progress | undefined> {
    const order = { id: 'ASC' } as const;
    const users = await this.users.find({ id: MoreThan(after) }, { order, take: PEOPLE_PER_COMMIT });
    const last = users[PEOPLE_PER_COMMIT - 1]?.id;
    const user_id = last === undefined ? MoreThan(after) : And(MoreThan(after), LessThanOrEqual(last));
    const [stored, wanted] = [await this.rows.find({ user_id }), users.flatMap(entriesOf)];
    const wrong = [...new Set([...ownersOfExtra(stored, wanted), ...ownersOfExtra(wanted, stored)])];
    if (wrong.length > 0) {
      const held = await this.users.find({ id: In(wrong) }, { order, lock: true });
      await this.remove(wrong);
      await insertMany(this.database, UserWord, held.flatMap(entriesOf));
    }
    return last === undefined ? undefined : { after: last };
  }
}

function entriesOf(user: User): UserWord[] {
  return wordsOf(user).map((word) => ({ user_id: user.id, word }));
}

function ownersOfExtra(entries: UserWord[], others: UserWord[]): string[] {
  const keyOf = ({ user_id, word }: UserWord): string => `${word} ${user_id}`;
  const known = new Set(others.map(keyOf));
  return entries.filter((entry) => !known.has(keyOf(entry))).map(({ user_id }) => user_id);
}
