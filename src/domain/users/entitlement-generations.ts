import { Injectable } from '@nestjs/common';
import { Vault } from '../../platform/crypto/vault.js';
import { CacheVersion } from '../../platform/database/cache-version.entity.js';
import { Database } from '../../platform/database/database.js';
import { SharedCache } from '../../platform/database/shared-cache.js';
import { AtLeast } from '../../platform/database/statements.js';
import { VersionRow } from '../../platform/database/version-row.js';
import { User } from './user.entity.js';

/**
 * The two ids by which a person's access tokens die when they lose a role or a group: one of their own, and one for all
 * groups and roles, so that changing a group of 50,000 is one write. Each must be read before what it stands for.
 */
@Injectable()
export class EntitlementGenerations {
  private readonly users = this.database.table(User);
  private readonly row = new VersionRow(this.database, 'entitlements');
  private readonly cache = new SharedCache(this.database, 'entitlements', async () => this.idOf(await this.row.read()));

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
  ) {}

  ofGroups(): Promise<string> {
    return this.cache.get() as Promise<string>;
  }

  ofPerson({ id, created_at, losses }: User): string {
    return this.idOf(`${id} ${created_at} ${losses ?? 0}`);
  }

  /** Only in a transaction. Gives the generation that has ended. */
  async renewGroups(): Promise<string> {
    await this.cache.changing();
    return this.idOf((await this.row.read()) - 1);
  }

  /** Hold the user's row. Gives the generation that has ended. */
  async renewPerson(id: string): Promise<string> {
    const user = (await this.users.findOne({ id }))!;
    await this.users.update({ id }, { losses: (user.losses ?? 0) + 1 });
    return this.ofPerson(user);
  }

  /** For after a restore. It goes on from the time, since services may hold the next few to be dead. */
  renewGroupsFrom(now: number): Promise<void> {
    return this.database.transaction(async () => {
      await this.cache.changing();
      await this.database.table(CacheVersion).update({ name: this.row.name }, { version: new AtLeast(now) });
    });
  }

  /** Keyed, since the revocation list is public and must not show who has lost something. */
  private idOf(subject: string | number): string {
    return this.vault.mac('generation', String(subject)).slice(0, 22);
  }
}
