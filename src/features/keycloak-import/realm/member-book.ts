import type { Remark } from '../../../cli/kit/import/actions.js';
import { domainOf, isWithin } from '../../../domain/users/addresses.js';
import { fold } from '../../../platform/database/paging.js';
import type { Realm } from './format/realm.js';
import type { KeycloakUser } from './format/users.js';
import { fits } from './identities.js';
import { organizationId } from './organizations.js';
import { subOf } from './people.js';
import type { Belongings } from './send-each.js';

type Entry = Record<'username' | 'organization_id', string> & { user_id?: string };

interface Belonging {
  organization_id: string;
  isManaged: boolean;
  /** The server has refused the organization, whose id may be another's there. */
  isLost: boolean;
}

/** Who is a member of what. Keycloak has no internal people, so a member is external unless they are known to be staff. */
export class MemberBook implements Belongings<Entry> {
  readonly path = '/imports/members';
  readonly collection = 'members';
  private readonly byUsername = new Map<string, Belonging[]>();

  /** @param isTaken Whether the server took the organization at this place in the realm. */
  constructor(
    { organizations = [] }: Realm,
    isTaken: (index: number) => boolean,
    private readonly companyDomains: string[],
  ) {
    for (const [index, organization] of organizations.entries()) {
      const facts = { organization_id: organizationId(organization), isLost: !isTaken(index) };
      for (const { username = '', membershipType } of organization.members ?? []) {
        const belonging = { ...facts, isManaged: membershipType === 'MANAGED' };
        this.byUsername.set(fold(username), [...this.belongingsOf({ username }), belonging]);
      }
    }
  }

  get isEmpty(): boolean {
    return this.byUsername.size === 0;
  }

  usernameOf(user: KeycloakUser): string | undefined {
    return (this.isExternal(user) && user.email?.trim()) || user.username;
  }

  /** What membership changes in a user's record. Nothing for someone who must be left out. */
  fieldsOf(
    user: KeycloakUser,
    remark: Remark,
  ): { username?: string; external?: true; organization_id?: string } | undefined {
    if (!this.isExternal(user)) return {};
    const manager = this.belongingsOf(user).find(({ isManaged }) => isManaged);
    if (manager?.isLost) return void remark('recreate', 'left out, as the organization that manages them is');
    if (!user.email?.trim())
      return void remark(
        'recreate',
        'left out: a member is external here, and so needs an address. Add one, and import again',
      );
    const username = this.usernameOf(user)!;
    if (fold(username) !== fold(user.username ?? ''))
      remark('help_user', 'signs in by their address, which is the username of every external person');
    if (!manager)
      remark(
        'help_user',
        'is external, as a member of an organization. If they are staff, set external to false, or import with --company-domains',
      );
    return { username, external: true, organization_id: manager?.organization_id };
  }

  of(user: KeycloakUser): Entry[] {
    const { id, username } = user;
    // Whoever manages them has made them a member already.
    const others = this.belongingsOf(user).filter(({ isLost, isManaged }) => !isLost && !isManaged);
    if (!fits(username, 254)) return [];
    return others.map(({ organization_id }) => ({ user_id: id ? subOf(id) : undefined, username, organization_id }));
  }

  lossOf({ organization_id }: Entry, cause: string): string {
    return `membership of ${organization_id} left out: ${cause}`;
  }

  private isExternal(user: KeycloakUser): boolean {
    const belongings = this.belongingsOf(user);
    if (belongings.length === 0) return false;
    // Anyone could have typed an address that was never verified.
    const isStaff = user.emailVerified === true && isWithin(domainOf(user.email ?? ''), this.companyDomains);
    return !isStaff || belongings.some(({ isManaged }) => isManaged);
  }

  private belongingsOf({ username = '' }: { username?: string }): Belonging[] {
    return this.byUsername.get(fold(username)) ?? [];
  }
}
