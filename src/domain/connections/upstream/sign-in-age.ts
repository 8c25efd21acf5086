import { Injectable } from '@nestjs/common';
import { Clock, SECOND } from '../../../platform/clock.js';
import { Connections } from '../connections.js';
import { Identities } from '../identities.js';
import type { Identity } from '../identity.entity.js';
import { Ownership } from '../ownership.js';
import type { UpstreamProvider, UpstreamSettings } from './upstream-provider.js';

/** The `amr` value of a sign-in through a provider. RFC 8176 registers none; Entra ID's tokens use this one. */
export const FEDERATED = 'fed';

/** A provider tells us nothing when someone leaves. Their access ends because they can no longer sign in there. */
@Injectable()
export class SignInAge {
  constructor(
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly ownership: Ownership,
    private readonly clock: Clock,
  ) {}

  /**
   * The provider at which the person must sign in again, if any. One that owns them must vouch for them however they
   * signed in, or a passkey of ours would outlast their job. One that is only linked answers for its own sign-ins,
   * and so does an organization's once they belong to another as well.
   * @param identities The person's, where the caller has just read them.
   */
  async lapsedAt(
    userId: string,
    { amr, signed_in_for = null }: { amr: string[]; signed_in_for?: string | null },
    identities?: Identity[],
  ): Promise<UpstreamProvider | undefined> {
    const linked: (UpstreamProvider | undefined)[] = [];
    for (const { connection_id, owned_user_id, last_sign_in_at } of identities ?? (await this.identities.of(userId))) {
      if (last_sign_in_at === null || (owned_user_id === null && !amr.includes(FEDERATED))) continue;
      const provider = await this.connections.find<UpstreamSettings>(connection_id);
      // The limit still holds on a server that lacks the provider's type.
      if (!provider || (!this.connections.isUpstream(provider) && !provider.settings.max_sign_in_age)) continue;
      const lapsed = this.clock.now() - last_sign_in_at >= (provider.settings.max_sign_in_age ?? Infinity) * SECOND;
      const { organization_id } = provider;
      if (
        lapsed &&
        owned_user_id !== null &&
        (organization_id === null || (await this.ownership.ownerOf(userId))?.signsIn)
      )
        return provider;
      if (organization_id === signed_in_for) linked.push(lapsed ? provider : undefined);
    }
    return linked.includes(undefined) ? undefined : linked[0];
  }

  /**
   * Whether a sign-in through an organization's provider has lost its footing: the person is linked to no enabled one.
   * Deleting a provider would otherwise lift its `max_sign_in_age`, and an heir to the id would inherit the sign-in.
   */
  async isWithdrawn(userId: string, signedInFor: string | null | undefined): Promise<boolean> {
    if (!signedInFor) return false;
    for (const { id } of await this.connections.providersOf(signedInFor))
      if (await this.identities.at(id, userId)) return false;
    return true;
  }
}
