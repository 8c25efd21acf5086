import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../../domain/access/access-policy.js';
import { Applications } from '../../domain/access/applications.js';
import { Group } from '../../domain/users/group.entity.js';
import { membersOf, type PeopleSet } from '../../domain/users/people-filters.js';
import { Users } from '../../domain/users/users.js';
import { places } from '../../platform/database/conditions.js';
import { Database } from '../../platform/database/database.js';
import { cursorAfter, matches, type Page, type PageRequest } from '../../platform/database/paging.js';
import { found } from '../../platform/errors.js';
import { pace } from '../../platform/pace.js';
import { AccessView } from './access-view.js';
import { AppTermsReader, type AppTerms } from './app-terms.js';
import { GiverNames } from './giver-names.js';
import { HoldingsReader, type Holdings } from './holdings.js';
import { explainAccess } from './reasons.js';

/** How many apps a page of a person's report looks at before it ends short. */
const MAX_APPS_PASSED = 1000;

export type AccessReport = (request: PageRequest) => Promise<Page<AccessView>>;

/** Who may use which app. The access policy decides that, and this adds why. */
@Injectable()
export class AccessReports {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly applications: Applications,
    private readonly policy: AccessPolicy,
    private readonly terms: AppTermsReader,
    private readonly holdings: HoldingsReader,
    private readonly names: GiverNames,
  ) {}

  /** Their apps, by id. */
  async ofPerson(id: string): Promise<AccessReport> {
    const person = await this.users.get(id);
    const holdings = (await this.holdings.of([person]))[0]!;
    return async (request) => {
      const apps = await this.applications.page({ limit: MAX_APPS_PASSED, cursor: request.cursor });
      const items: AccessView[] = [];
      let { next_cursor } = apps;
      for (const app of apps.items.filter((one) => matches(request, one.client_name, one.client_id))) {
        const terms = await this.terms.of(app);
        const row = terms && (await this.rowFor(holdings, terms));
        if (row && items.length === request.limit) {
          next_cursor = cursorAfter(items.at(-1)!.client_id);
          break;
        }
        if (row) items.push(row);
      }
      await this.names.fillIn(items);
      return { items, next_cursor };
    };
  }

  /** Its people, in the order of the list of users, and found by `q` as they are there. */
  async ofApp(id: string): Promise<AccessReport> {
    const app = found(await this.applications.find(id), 'app');
    const terms = await this.terms.of(app);
    const among = terms && (await this.candidatesFor(terms));
    return async (request) => {
      if (!terms || !app.enabled || among?.length === 0) return { items: [], next_cursor: null };
      const external = (among ?? app.allow_external) ? undefined : false;
      const { items: people, next_cursor } = await this.users.list({ ...request, among, external });
      const items: AccessView[] = [];
      for (const holdings of await this.holdings.of(people)) {
        const row = await this.rowFor(holdings, terms);
        if (row) items.push(row);
      }
      await this.names.fillIn(items);
      return { items, next_cursor };
    };
  }

  private async rowFor(holdings: Holdings, terms: AppTerms): Promise<AccessView | undefined> {
    await pace();
    return (await this.policy.standingDenial(holdings.person, terms.app)) ? undefined : explainAccess(holdings, terms);
  }

  /** Some people among whom all with access must be, where the app names any. It only spares the policy the others. */
  private async candidatesFor({ app, needsRole, scopesByRole }: AppTerms): Promise<PeopleSet | undefined> {
    if (app.allowed_groups.length > 0) return membersOf(app.allowed_groups.map((id) => ({ id })));
    if (app.require_organization && app.allowed_organizations.length > 0)
      return namedIn('organization_members', 'organization_id', app.allowed_organizations);
    if (!needsRole) return undefined;
    const roles = scopesByRole.keys();
    const groups = await this.database.table(Group).find({});
    const giving = groups.filter((group) => group.roles.some((role) => roles.includes(role)));
    return [...namedIn('user_roles', 'role', roles), ...membersOf(giving)];
  }
}

function namedIn(table: string, column: string, values: string[]): PeopleSet {
  return values.length === 0
    ? []
    : [{ table, column: 'user_id', where: `${column} IN (${places(values.length)})`, values }];
}
