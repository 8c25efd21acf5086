import { Injectable } from '@nestjs/common';
import { In, MoreThan, type FindOptionsWhere } from 'typeorm';
import { batchesOf } from '../../platform/batches.js';
import { Clock, MINUTE } from '../../platform/clock.js';
import { randomId, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import type { Lookup } from '../../platform/database/lookup.js';
import { matches, readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { AtLeast } from '../../platform/database/statements.js';
import type { Table } from '../../platform/database/table.js';
import { Events } from '../../platform/events/events.js';
import { extend } from '../../platform/extend.js';
import { requestContext } from '../../platform/request-context.js';
import { Usage } from '../../platform/usage/usage.js';
import type { AdmittedPerson } from '../access/access-policy.js';
import { isAdminScope } from '../apis/built-in.js';
import { DEVICE_CODE } from '../clients/client-input.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { Consent } from '../consent/consent.entity.js';
import { declinesOffline } from '../consent/consents.js';
import { Organizations } from '../organizations/organizations.js';
import { readNewestFirst } from './authorization-order.js';
import { Authorization, type RefreshState } from './authorization.entity.js';
import { RevocationList } from './revocation-list.js';
import { AuthorizationCreated, AuthorizationRevoked } from './token-events.js';

/** How long an authorization waits for its first token. No code lives longer. */
const UNUSED_LIFETIME = 15 * MINUTE;
const ROWS_PER_STATEMENT = 500;

export type Granted = Pick<
  Authorization,
  | 'user_id'
  | 'grant_type'
  | 'scopes'
  | 'resources'
  | 'claims'
  | 'amr'
  | 'auth_time'
  | 'session_id'
  | 'signed_in_for'
  | 'ends_at'
>;

export interface Issuance {
  tokenExpiry: number;
  /** Present where the family moves on. */
  refresh?: { state: RefreshState; count: number };
}

export type Holders = Partial<Pick<Authorization, 'user_id' | 'client_id'>>;

@Injectable()
export class Authorizations {
  private readonly rows = this.database.table(Authorization);

  constructor(
    private readonly database: Database,
    private readonly revocations: RevocationList,
    private readonly clients: Clients,
    private readonly organizations: Organizations,
    private readonly usage: Usage,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** Call it in a transaction that holds the user's row. */
  async create(
    client: Client,
    { organization }: AdmittedPerson,
    granted: Granted,
    consent: Consent | undefined,
  ): Promise<Authorization> {
    const { client_id } = client;
    const { user_id, grant_type, scopes } = granted;
    const now = this.clock.now();
    const caller = requestContext.getStore();
    const authorization: Authorization = extend(granted, {
      id: randomId(),
      client_id,
      client_generation: client.generation,
      organization_id: organization?.id ?? null,
      organization_epoch: organization?.epoch ?? null,
      address: caller?.address ?? null,
      user_agent: caller?.userAgent ?? null,
      ends_with_session: (client.skip_consent || declinesOffline(consent)) && !scopes.includes('offline_access'),
      is_admin: scopes.some(isAdminScope),
      refresh: null,
      refresh_count: 0,
      created_at: now,
      last_used_at: now,
      tokens_expire_at: 0,
      expires_at: Math.min(now + UNUSED_LIFETIME, granted.ends_at ?? Infinity),
    });
    await this.rows.insert(authorization);
    const facts = { authorization_id: authorization.id, user_id, client_id, grant_type, scope: scopes.join(' ') };
    await this.events.publish(
      AuthorizationCreated,
      organization ? { ...facts, organization_id: organization.id } : facts,
    );
    return authorization;
  }

  async find(id: string): Promise<Authorization | undefined> {
    return this.unlessExpired(await this.rows.findOne({ id }));
  }

  /** The row of another table that `lookup` finds, and in the same round trip the authorization that it points to. */
  async findThrough<Row extends { authorization_id: string }>(
    table: Table<Row>,
    lookup: Lookup<Row[]>,
  ): Promise<[Row | undefined, Authorization | undefined]> {
    const [[[row], [authorization]]] = await this.database.lookUp(table.joined(lookup, 'authorization_id', this.rows));
    return [row, this.unlessExpired(authorization)];
  }

  /** Those that are still good for something. */
  async live(where: FindOptionsWhere<Authorization>): Promise<Authorization[]> {
    return this.ofCurrentGeneration(await this.rows.find({ ...where, expires_at: MoreThan(this.clock.now()) }));
  }

  async anyOfGeneration(client_generation: string): Promise<boolean> {
    return (await this.rows.findOne({ client_generation, expires_at: MoreThan(this.clock.now()) })) !== undefined;
  }

  /** A browser's session runs out by itself, and these go on until it is ended. */
  async sessionIdsOf(user_id: string): Promise<Set<string | null>> {
    return new Set((await this.live({ user_id })).map(({ session_id }) => session_id));
  }

  async list(request: PageRequest, { user_id, client_id }: Holders): Promise<Page<Authorization>> {
    const where: FindOptionsWhere<Authorization> = { expires_at: MoreThan(this.clock.now()) };
    if (user_id !== undefined) where.user_id = user_id;
    if (client_id !== undefined) where.client_generation = (await this.clients.find(client_id))?.generation ?? '';
    const index: (keyof Authorization)[] | undefined =
      client_id === undefined ? undefined : ['client_generation', 'id'];
    const page = await (user_id === undefined
      ? readPage(this.rows, request, { by: 'id', where, index })
      : readNewestFirst(this.rows, request, where));
    const items = page.items.filter((item) => matches(request, item.id, item.client_id, item.user_id));
    return { ...page, items: await this.ofCurrentGeneration(items) };
  }

  /**
   * Must precede the handing out of any token. Gives false if the authorization has ended or its family has moved on
   * since it was read, so that neither a revocation nor a rotation can be overtaken.
   */
  async recordIssuance(authorization: Authorization, { tokenExpiry, refresh }: Issuance): Promise<boolean> {
    const { id, refresh_count, user_id, client_id, grant_type, tokens_expire_at } = authorization;
    // A device is approved in another's browser, and shows itself only when it fetches its first tokens.
    const device = grant_type === DEVICE_CODE && tokens_expire_at === 0 ? requestContext.getStore() : undefined;
    const changes = {
      address: device?.address,
      user_agent: device?.userAgent,
      refresh: refresh?.state,
      refresh_count: refresh?.count,
      last_used_at: this.clock.now(),
      tokens_expire_at: new AtLeast(tokenExpiry),
      expires_at: new AtLeast(Math.max(tokenExpiry, refresh?.state.expires_at ?? 0)),
    };
    const recorded = (await this.rows.updateBatched({ id, refresh_count }, changes)) > 0;
    if (recorded) this.usage.note(appUseId(user_id, client_id));
    return recorded;
  }

  /** Ends the authorizations that match and, if given, pass `only`. Gives the number that were still live. */
  end(where: FindOptionsWhere<Authorization>, reason: string, only?: (one: Authorization) => boolean): Promise<number> {
    return this.database.transaction(async () => {
      const doomed = (await this.rows.lockAll(where)).filter((one) => only?.(one) ?? true);
      const live = await this.ofCurrentGeneration(doomed.filter(({ expires_at }) => expires_at > this.clock.now()));
      for (const { id, user_id, client_id } of live) {
        await this.events.publish(AuthorizationRevoked, { authorization_id: id, user_id, client_id, reason });
      }
      for (const batch of batchesOf(doomed, ROWS_PER_STATEMENT)) {
        await this.rows.delete({ id: In(batch.map(({ id }) => id)) });
      }
      await this.revocations.add(doomed.map(({ id, tokens_expire_at }) => ({ id, until: tokens_expire_at })));
      return live.length;
    });
  }

  async endAll(authorizations: Pick<Authorization, 'id'>[], reason: string): Promise<void> {
    for (const batch of batchesOf(authorizations, ROWS_PER_STATEMENT))
      await this.end({ id: In(batch.map(({ id }) => id)) }, reason);
  }

  /** For a new one whose first tokens could not be made. It ends, so that the person is not shown access that never was. */
  async abandon({ id }: Authorization, cause: unknown): Promise<never> {
    // If this fails too, it lapses unused, and the first error is the one that matters.
    await this.end({ id }, 'no_token_issued').catch(() => undefined);
    throw cause;
  }

  private unlessExpired(authorization: Authorization | undefined): Authorization | undefined {
    return authorization && authorization.expires_at > this.clock.now() ? authorization : undefined;
  }

  /** Revoking a client or an organization leaves its rows to expire, so that a million take no longer than ten. */
  private async ofCurrentGeneration(authorizations: Authorization[]): Promise<Authorization[]> {
    const generations = new Set<string | undefined>();
    for (const id of new Set(authorizations.map(({ client_id }) => client_id))) {
      generations.add((await this.clients.find(id))?.generation);
    }
    const organizations = await this.organizations.withIds(authorizations.flatMap((one) => one.organization_id ?? []));
    const epochs = new Set([null, ...organizations.map(({ epoch }) => epoch)]);
    return authorizations.filter((one) => generations.has(one.client_generation) && epochs.has(one.organization_epoch));
  }
}

/** The id under which an app's last use for a person is kept. It outlasts the authorizations themselves. */
export function appUseId(userId: string, clientId: string): string {
  return sha256(`${userId} ${clientId}`);
}
