import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Conflict } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { currentActor } from '../../platform/request-context.js';
import { ADMIN_ROLE } from '../apis/built-in.js';
import { Groups } from './groups.js';
import type { UserFields } from './person.js';
import { Role } from './role.entity.js';
import { UserCounts } from './user-counts.js';
import {
  GroupDeleted,
  GroupUpdated,
  MembershipGiven,
  UserDeleted,
  UserUpdated,
  type GroupFacts,
} from './user-events.js';

export class NoAdminLeft extends Conflict {
  constructor(field: string) {
    super(field, `would remove the last admin. Give another person the role ${ADMIN_ROLE} first`);
  }
}

/** Refuses any change that would leave no enabled person who holds the admin role with no end. */
@Injectable()
export class LastAdmin implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly groups: Groups,
    private readonly userCounts: UserCounts,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    const { events } = this;
    events.on(UserUpdated, async ({ before, after }) => {
      const field = lossOf(before, after);
      if (field && (await this.wasAdmin(before))) await this.assertOneIsLeft(field);
    });
    events.on(MembershipGiven, async ({ group_id, ends_sooner }) => {
      if (ends_sooner && makesAdmins(await this.groups.get(group_id))) await this.assertOneIsLeft('expires_at');
    });
    events.on(UserDeleted, async ({ before }) => {
      if (await this.wasAdmin(before)) await this.assertOneIsLeft('id');
    });
    events.on(GroupUpdated, async ({ before, after }) => {
      if (makesAdmins(before) && !makesAdmins(after)) await this.assertOneIsLeft('roles');
    });
    events.on(GroupDeleted, async ({ before }) => {
      if (makesAdmins(before)) await this.assertOneIsLeft('id');
    });
  }

  private async wasAdmin({ enabled, external, roles, groups }: UserFields): Promise<boolean> {
    if (!enabled || external) return false;
    return roles.includes(ADMIN_ROLE) || (await this.groups.resolve(groups)).some(makesAdmins);
  }

  private async assertOneIsLeft(field: string): Promise<void> {
    // A source can always disable or delete the people that it owns: admins leave too.
    if (currentActor().connection_id !== undefined) return;
    // Two admins who remove each other take turns here, so the second sees what the first did.
    await this.database.table(Role).lock({ name: ADMIN_ROLE });
    if ((await this.userCounts.enabledHoldersOf(ADMIN_ROLE, { forGood: true })) > 0) return;
    throw new NoAdminLeft(field);
  }
}

function makesAdmins({ roles }: Pick<GroupFacts, 'roles'>): boolean {
  return roles.includes(ADMIN_ROLE);
}

function lossOf(before: UserFields, after: UserFields): string | undefined {
  if (!after.enabled) return 'enabled';
  return (['roles', 'groups'] as const).find((field) => before[field].some((name) => !after[field].includes(name)));
}
