import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock, toSeconds } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Events } from '../../platform/events/events.js';
import { Outbound } from '../../platform/outbound.js';
import { Outbox } from '../../platform/outbox/outbox.js';
import { Clients } from '../clients/clients.js';
import { KeyRing } from '../keys/key-ring.js';
import { SessionEnded } from '../sessions/session-events.js';

const LIFETIME_SECONDS = 120;

interface Logout {
  client_id: string;
  sub: string;
  sid: string;
}

/** OpenID Connect Back-Channel Logout: tells each app of a session that it has ended. */
@Injectable()
export class BackchannelLogout implements OnModuleInit {
  private readonly enqueue = this.outbox.channel<Logout>('logout', (logout) => this.send(logout));

  constructor(
    private readonly outbox: Outbox,
    private readonly outbound: Outbound,
    private readonly events: Events,
    private readonly clients: Clients,
    private readonly keys: KeyRing,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(SessionEnded, async ({ user_id: sub, session_id: sid, client_ids }) => {
      for (const client_id of client_ids) {
        const client = await this.clients.find(client_id);
        if (client?.backchannel_logout_uri) await this.enqueue(client_id, { client_id, sub, sid });
      }
    });
  }

  /** §2.4 and §2.5. Each attempt signs a new token, so that a late retry is not refused as expired. */
  private async send({ client_id, sub, sid }: Logout): Promise<void> {
    const client = await this.clients.find(client_id);
    if (!client?.backchannel_logout_uri) return;
    const iat = toSeconds(this.clock.now());
    const logout_token = await this.keys.sign(client.id_token_signed_response_alg, 'logout+jwt', {
      iss: this.issuer.id,
      aud: client_id,
      sub,
      sid,
      iat,
      exp: iat + LIFETIME_SECONDS,
      jti: randomId(),
      events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
    });
    const body = new URLSearchParams({ logout_token });
    await this.outbound.text(client.backchannel_logout_uri, { source: 'admin', method: 'POST', body });
  }
}
