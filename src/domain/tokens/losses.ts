import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock, SECOND } from '../../platform/clock.js';
import { Events } from '../../platform/events/events.js';
import { lacksAny } from '../../platform/lacks-any.js';
import { ApiRevoked } from '../apis/api-events.js';
import { ClientUpdated } from '../clients/client-events.js';
import { Clients } from '../clients/clients.js';
import { MemberRevoked, OrganizationRevoked } from '../organizations/organization-events.js';
import { EntitlementGenerations } from '../users/entitlement-generations.js';
import { GroupDeleted, GroupUpdated, MembershipGiven, RoleDeleted, UserUpdated } from '../users/user-events.js';
import { Authorizations } from './authorizations.js';
import { KeyKinds } from './key-kinds.js';
import { RevocationList } from './revocation-list.js';

/** Ends the access tokens that may have stood on what has been taken away, and leaves their refresh tokens. */
@Injectable()
export class Losses implements OnModuleInit {
  constructor(
    private readonly events: Events,
    private readonly generations: EntitlementGenerations,
    private readonly authorizations: Authorizations,
    private readonly revocations: RevocationList,
    private readonly keyKinds: KeyKinds,
    private readonly clients: Clients,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    const { events, revocations } = this;
    events.on(UserUpdated, async ({ user_id, before, after }) => {
      if (lacksAny(before.groups, after.groups) || lacksAny(before.roles, after.roles)) await this.ofPerson(user_id);
    });
    events.on(MembershipGiven, async ({ user_id, ends_sooner }) => ends_sooner && this.ofPerson(user_id));
    events.on(GroupUpdated, async ({ before, after }) => {
      // Tokens tell of a group by its name, which another could now take.
      if (before.name !== after.name || lacksAny(before.roles, after.roles)) await this.ofGroups();
    });
    events.on(GroupDeleted, () => this.ofGroups());
    events.on(RoleDeleted, () => this.ofGroups());
    events.on(ClientUpdated, async ({ client_id, before, after }) =>
      revocations.addForLongestLifetime(...(await this.clients.countLosses(client_id, before, after))),
    );
    events.on(ApiRevoked, ({ generation }) => revocations.addForLongestLifetime(generation));
    events.on(OrganizationRevoked, ({ generation }) => revocations.addForLongestLifetime(generation));
    events.on(MemberRevoked, async ({ user_id, organization_id, generation }) =>
      revocations.add([{ id: generation, until: await this.lastTokenOf({ user_id, organization_id }) }]),
    );
  }

  private async ofPerson(user_id: string): Promise<void> {
    // A key is judged at each use, so the list need only reach the connections that are open now.
    const ofKeys = (await this.keyKinds.count({ user_id })) > 0 ? this.clock.now() : 0;
    const until = Math.max(ofKeys, await this.lastTokenOf({ user_id }));
    // A token needs an authorization, and neither that nor a key can be made while their row is held.
    if (until > 0) await this.revocations.add([{ id: await this.generations.renewPerson(user_id), until }]);
  }

  private async ofGroups(): Promise<void> {
    await this.revocations.addForLongestLifetime(await this.generations.renewGroups());
  }

  /** Every service holds the list, so an id stays only while a token could carry it, even one being minted now. */
  private async lastTokenOf(holders: { user_id: string; organization_id?: string }): Promise<number> {
    let until = 0;
    for (const { client_id, tokens_expire_at } of await this.authorizations.live(holders)) {
      const lifetime = (await this.clients.find(client_id))?.access_token_lifetime ?? 0;
      until = Math.max(until, tokens_expire_at, this.clock.now() + lifetime * SECOND);
    }
    return until;
  }
}
