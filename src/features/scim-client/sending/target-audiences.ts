import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../../../domain/access/access-policy.js';
import { Applications } from '../../../domain/access/applications.js';
import { Database } from '../../../platform/database/database.js';
import type { Group } from '../../../domain/users/group.entity.js';
import type { Person } from '../../../domain/users/person.js';
import { ScimTarget } from '../targets/scim-target.entity.js';

/** Who and what one target is sent. */
export interface TargetAudience {
  includes(person: Person): Promise<boolean>;
  sendsGroup(id: string): boolean;
  groupsOf(person: Person): Group[];
}

@Injectable()
export class TargetAudiences {
  constructor(
    private readonly database: Database,
    private readonly applications: Applications,
    private readonly policy: AccessPolicy,
  ) {}

  async of({ settings: { client_id, push_groups, groups } }: ScimTarget): Promise<TargetAudience> {
    // A transaction reads past the cache, which on another node may not yet have the change that brought us here.
    const app = await this.database.transaction(() => this.applications.find(client_id));
    // Groups are the company's, so an app of its customers learns only of those that an admin has named.
    const sendsAny = app !== undefined && !app.require_organization && app.allowed_organizations.length === 0;
    const sendsGroup = (id: string): boolean => push_groups && (groups.length > 0 ? groups.includes(id) : sendsAny);
    return {
      includes: async (person) => app !== undefined && (await this.policy.standingDenial(person, app)) === undefined,
      sendsGroup,
      groupsOf: (person) => person.groups.filter(({ id }) => sendsGroup(id)),
    };
  }
}
