import { Injectable } from '@nestjs/common';
import { Members } from '../../../domain/organizations/members.js';
import { Organizations } from '../../../domain/organizations/organizations.js';
import { Groups } from '../../../domain/users/groups.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { Deciders } from '../owners/deciders.js';
import { OwnedMembers } from '../owners/owned-members.js';
import { askRoute, groupMembersRoute } from '../routes.js';
import { isOpenTo } from '../rules.js';
import { EndNotice } from './end-notice.entity.js';

/** A group or an organization, as notices need it. */
export interface EndingPlace {
  name: string;
  /** When the person's membership takes their access with it, if it does. */
  endOf(person: Person): Promise<number | null | undefined>;
  /** Where the person can ask for more time. */
  askAt(person: Person): string | undefined;
  inCharge(): Promise<Person[]>;
  /** Where those in charge extend it. */
  membersRoute: string;
}

@Injectable()
export class EndingPlaces {
  constructor(
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly deciders: Deciders,
    private readonly ownedMembers: OwnedMembers,
    private readonly organizations: Organizations,
    private readonly members: Members,
  ) {}

  find({ kind, place_id }: Pick<EndNotice, 'kind' | 'place_id'>): Promise<EndingPlace | undefined> {
    return kind === 'group' ? this.group(place_id) : this.organization(place_id);
  }

  private async group(id: string): Promise<EndingPlace | undefined> {
    const [group] = await this.groups.withIds([id]);
    return (
      group && {
        name: group.name,
        endOf: async (person) =>
          (await this.ownedMembers.sourceOf(person.id, id)) === undefined ? membershipIn(person, id)?.expires_at : null,
        askAt: (person) => (!person.external && isOpenTo(person, group) ? askRoute(id) : undefined),
        inCharge: () => this.deciders.usableOwners([group]),
        membersRoute: groupMembersRoute(id),
      }
    );
  }

  private async organization(id: string): Promise<EndingPlace | undefined> {
    const organization = await this.organizations.find(id);
    return (
      organization && {
        name: organization.name,
        endOf: async (person) => (await this.members.find(id, person.id))?.expires_at,
        askAt: () => undefined,
        inCharge: async () =>
          this.users.findAll(
            (await this.members.admins(id)).map(({ user_id }) => user_id),
            [],
          ),
        membersRoute: `/portal/${encodeURIComponent(id)}/members`,
      }
    );
  }
}
