import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ClientsModule } from '../clients/clients.module.js';
import { Assignments } from './assignments.js';
import { EntitlementGenerations } from './entitlement-generations.js';
import { ExternalPeople } from './external-people.js';
import { GroupMemberships } from './group-memberships.js';
import { GroupOwners } from './group-owners.js';
import { Group, GroupOwner, Membership } from './group.entity.js';
import { Groups } from './groups.js';
import { LastAdmin } from './last-admin.js';
import { MembershipEnds } from './membership-ends.js';
import { PeopleFilters } from './people-filters.js';
import { PeopleSearch } from './people-search.js';
import { PersonMail } from './person-mail.js';
import { PersonalDataSources } from './personal-data-sources.js';
import { References } from './references.js';
import { Role, UserRole } from './role.entity.js';
import { Roles } from './roles.js';
import { SearchReads } from './search-reads.js';
import { UserCounts } from './user-counts.js';
import { UserWord } from './user-word.entity.js';
import { User } from './user.entity.js';
import { Users } from './users.js';
import { WordIndex } from './word-index.js';

const services = [
  PersonMail,
  PersonalDataSources,
  Users,
  Groups,
  Roles,
  UserCounts,
  PeopleFilters,
  ExternalPeople,
  GroupMemberships,
  GroupOwners,
  MembershipEnds,
  EntitlementGenerations,
];

@Module({
  imports: [TypeOrmModule.forFeature([User, Group, GroupOwner, Membership, Role, UserRole, UserWord]), ClientsModule],
  providers: [Assignments, References, LastAdmin, PeopleSearch, SearchReads, WordIndex, ...services],
  exports: services,
})
export class UsersModule {}
