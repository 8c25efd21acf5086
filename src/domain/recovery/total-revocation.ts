import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { readAll } from '../../platform/database/read-all.js';
import { Events } from '../../platform/events/events.js';
import { Apis } from '../apis/apis.js';
import { AuditSearch } from '../audit/audit-search.js';
import { Clients } from '../clients/clients.js';
import { forgetWaitingRequests } from '../grants/forget-waiting-requests.js';
import { KeyRotation } from '../keys/key-rotation.js';
import { renewEveryOrganization } from '../organizations/generations.js';
import { endEverySession } from '../sessions/end-every-session.js';
import { Sessions } from '../sessions/sessions.js';
import { beginNewEpoch } from '../tokens/new-epoch.js';
import { EntitlementGenerations } from '../users/entitlement-generations.js';
import { voidEveryProof } from '../users/void-every-proof.js';
import { AllRevoked } from './recovery-events.js';

export interface Revoked {
  clients: number;
  sessions: number;
  /** In a database that has just been restored, this is where its knowledge ends. */
  lastEventAt: number | undefined;
}

/** Ends every token, session, code and link, including those that a restored database never heard of. */
@Injectable()
export class TotalRevocation {
  constructor(
    private readonly database: Database,
    private readonly keys: KeyRotation,
    private readonly clients: Clients,
    private readonly apis: Apis,
    private readonly generations: EntitlementGenerations,
    private readonly sessions: Sessions,
    private readonly audit: AuditSearch,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  async run(): Promise<Revoked> {
    const { database } = this;
    const lastEventAt = (await this.audit.list({ limit: 1 }, {})).items[0]?.occurred_at;
    // These two go in batches: for millions of rows one commit would outlast every deadline, and be too big for Galera.
    await voidEveryProof(database, this.clock.now());
    // An app of another kind, such as SAML, may have its own way to hear of it.
    const deaf = (await readAll((request) => this.clients.list(request))).filter(
      (client) => !client.backchannel_logout_uri,
    );
    const sessions = await endEverySession(
      database,
      this.sessions,
      new Set(deaf.map(({ client_id }) => client_id)),
      this.clock.now(),
    );
    await renewEveryOrganization(database);
    await this.apis.renewGenerations();
    await this.generations.renewGroupsFrom(this.clock.now());
    const counts = { clients: 0, sessions };
    // Last, so that whatever an old session got meanwhile dies too. Any key may have been dropped after a backup.
    await this.keys.dropAll(async () => {
      // Every authorization, code and token of a client dies with its generation.
      const clients = await readAll((request) => this.clients.list(request));
      for (const { client_id } of clients) await this.clients.revoke(client_id);
      counts.clients = clients.length;
      await forgetWaitingRequests(database);
      await beginNewEpoch(database);
      await this.events.publish(AllRevoked, counts);
    });
    return { ...counts, lastEventAt };
  }
}
