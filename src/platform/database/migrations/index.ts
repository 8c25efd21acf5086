import type { MigrationInterface } from 'typeorm';
import { Platform1798000000001 } from './01-platform.js';
import { Registry1798000000002 } from './02-registry.js';
import { People1798000000003 } from './03-people.js';
import { Tokens1798000000004 } from './04-tokens.js';
import { Connections1798000000005 } from './05-connections.js';
import { Directories1798000000006 } from './06-directories.js';
import { Scim1798000000007 } from './07-scim.js';
import { Backlogs1798000000008 } from './08-backlogs.js';
import { Lockouts1798000000009 } from './09-lockouts.js';
import { Sources1798000000010 } from './10-sources.js';
import { PeopleSearch1798000000011 } from './11-people-search.js';
import { HelpDesk1798000000012 } from './12-help-desk.js';
import { NamesAndStates1798000000013 } from './13-names-and-states.js';
import { Forms1798000000014 } from './14-forms.js';
import { LegacyPasswords1798000000015 } from './15-legacy-passwords.js';
import { Organizations1798000000021 } from './21-organizations.js';
import { OrganizationConnections1798000000022 } from './22-organization-connections.js';
import { DeviceOrganizations1798000000026 } from './26-device-organizations.js';
import { Entitlements1798000000028 } from './28-entitlements.js';
import { RoleGivers1798000000029 } from './29-role-givers.js';
import { OutboxNotes1798000000031 } from './31-outbox-notes.js';
import { ApiCallers1798000000033 } from './33-api-callers.js';
import { SelfRegisteredTerms1798000000034 } from './34-self-registered-terms.js';

/** The core's. TypeORM orders them by the number that ends each name. A released one is never edited. */
export const MIGRATIONS: (new () => MigrationInterface)[] = [
  Platform1798000000001,
  Registry1798000000002,
  People1798000000003,
  Tokens1798000000004,
  Connections1798000000005,
  Directories1798000000006,
  Scim1798000000007,
  Backlogs1798000000008,
  Lockouts1798000000009,
  Sources1798000000010,
  PeopleSearch1798000000011,
  HelpDesk1798000000012,
  NamesAndStates1798000000013,
  Forms1798000000014,
  LegacyPasswords1798000000015,
  Organizations1798000000021,
  OrganizationConnections1798000000022,
  DeviceOrganizations1798000000026,
  Entitlements1798000000028,
  RoleGivers1798000000029,
  OutboxNotes1798000000031,
  ApiCallers1798000000033,
  SelfRegisteredTerms1798000000034,
];
