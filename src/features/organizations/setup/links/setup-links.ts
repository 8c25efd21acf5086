import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { holdsAdminRole, isAdminRole } from '../../../../domain/apis/built-in.js';
import { ClientDeleted, ClientUpdated } from '../../../../domain/clients/client-events.js';
import { ConnectionCreated, ConnectionUpdated } from '../../../../domain/connections/connection-events.js';
import {
  MemberRemoved,
  MemberUpdated,
  OrganizationDeleted,
  OrganizationUpdated,
} from '../../../../domain/organizations/organization-events.js';
import { Organizations } from '../../../../domain/organizations/organizations.js';
import { AllRevoked } from '../../../../domain/recovery/recovery-events.js';
import {
  GroupDeleted,
  GroupUpdated,
  MembershipExpired,
  UserDisabled,
  UserUpdated,
} from '../../../../domain/users/user-events.js';
import { Clock, DAY, HOUR, toRfc3339 } from '../../../../platform/clock.js';
import { Issuer } from '../../../../platform/config/issuer.js';
import { randomId, randomSecret, sha256 } from '../../../../platform/crypto/secrets.js';
import { Database } from '../../../../platform/database/database.js';
import { Conflict, found } from '../../../../platform/errors.js';
import { Events } from '../../../../platform/events/events.js';
import { actAs, currentActor } from '../../../../platform/request-context.js';
import { SetupLinkCreated, SetupLinkEnded, SetupLinkUsed } from '../setup-events.js';
import { SsoRecords } from '../sso/sso-records.js';
import { LinkMakers } from './link-makers.js';
import { SetupLink } from './setup-link.entity.js';

export const MAX_SETUP_LINKS = 10;
export const USUAL_LINK_LIFETIME = 7 * DAY;
/** Long enough for a DNS record to appear. */
export const LINK_VISIT = 8 * HOUR;
const TIME_TO_FINISH = HOUR;

export class SetupLinkGone extends Error {
  constructor(readonly opensScim: boolean = false) {
    super('The set-up link does not open this page.');
  }
}

export class SetupLinkRefused extends Conflict {
  constructor(readonly fault: 'disabled' | 'active' | 'too_many') {
    const complaints = {
      disabled: 'is disabled. Enable it first',
      active: 'has single sign-on switched on already. Its admins change that in the portal',
      too_many: `has ${MAX_SETUP_LINKS} set-up links already, which is the limit. Delete one first`,
    };
    super('id', complaints[fault]);
  }
}

/** Lets one browser, with no account, set up an organization's domains, single sign-on and SCIM. */
@Injectable()
export class SetupLinks {
  private readonly rows = this.database.table(SetupLink);

  constructor(
    private readonly database: Database,
    private readonly organizations: Organizations,
    private readonly makers: LinkMakers,
    private readonly sso: SsoRecords,
    private readonly issuer: Issuer,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {
    events.on(AllRevoked, () => this.rows.delete({ expires_at: MoreThan(0) }));
    // `isGood` asks all of this at each use. These keep a link from coming back to life.
    events.on(OrganizationDeleted, ({ organization_id }) => this.rows.delete({ organization_id }));
    events.on(OrganizationUpdated, ({ organization_id }) => this.sweep({ organization_id }));
    events.on(MemberUpdated, async ({ organization_id, before }) => {
      if (before.admin) await this.sweep({ organization_id });
    });
    events.on(MemberRemoved, async ({ organization_id, before }) => {
      if (before.admin) await this.sweep({ organization_id });
    });
    events.on(ConnectionCreated, async ({ after }) => {
      if (after.organization_id) await this.sweep({ organization_id: after.organization_id });
    });
    events.on(ConnectionUpdated, async ({ after }) => {
      if (after.organization_id) await this.sweep({ organization_id: after.organization_id });
    });
    events.on(UserDisabled, ({ user_id }) => this.sweep({ maker_id: user_id }));
    events.on(UserUpdated, async ({ user_id, before, after }) => {
      if (!isDeepStrictEqual([before.roles, before.groups], [after.roles, after.groups]))
        await this.sweep({ maker_id: user_id });
    });
    events.on(MembershipExpired, ({ user_id }) => this.sweep({ maker_id: user_id }));
    events.on(ClientUpdated, ({ client_id }) => this.sweep({ maker_id: client_id }));
    events.on(ClientDeleted, ({ client_id }) => this.sweep({ maker_id: client_id }));
    events.on(GroupUpdated, async ({ before, after }) => {
      if (before.roles.some((role) => isAdminRole(role) && !after.roles.includes(role))) await this.sweep({});
    });
    events.on(GroupDeleted, async ({ before }) => holdsAdminRole(before) && this.sweep({}));
  }

  create(organization_id: string, lifetime: number = USUAL_LINK_LIFETIME): Promise<{ link: SetupLink; url: string }> {
    return this.database.transaction(async () => {
      if (!(await this.organizations.lock(organization_id)).enabled) throw new SetupLinkRefused('disabled');
      if ((await this.sso.connectionOf(organization_id))?.enabled) throw new SetupLinkRefused('active');
      if ((await this.of(organization_id)).length >= MAX_SETUP_LINKS) throw new SetupLinkRefused('too_many');
      const [token, now, made_by] = [randomSecret(), this.clock.now(), currentActor()];
      const link: SetupLink = {
        ...{
          id: randomId(),
          organization_id,
          hash: sha256(token),
          made_by,
          maker_id: made_by.user_id ?? made_by.client_id ?? '',
        },
        ...{ stage: 'unused', created_at: now, expires_at: now + lifetime },
      };
      await this.rows.insert(link);
      await this.events.publish(SetupLinkCreated, {
        organization_id,
        setup_link_id: link.id,
        expires_at: toRfc3339(link.expires_at),
      });
      return { link, url: this.issuer.url('/setup', { token }) };
    });
  }

  /** Those that still work, oldest first. */
  async of(organization_id: string): Promise<SetupLink[]> {
    const good: SetupLink[] = [];
    for (const link of await this.rows.find({ organization_id }, { order: { created_at: 'ASC', id: 'ASC' } }))
      if (await this.isGood(link)) good.push(link);
    return good;
  }

  revoke(organization_id: string, id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.organizations.lock(organization_id);
      await this.end(found(await this.rows.findOne({ organization_id, id }), 'set-up link'), 'revoked');
    });
  }

  /** Spends nothing: mail scanners open links. */
  async withToken(token: string): Promise<SetupLink | undefined> {
    const link = await this.withSecret(token);
    return link?.stage === 'unused' ? link : undefined;
  }

  async withCookie(cookie: string | undefined): Promise<SetupLink | undefined> {
    const link = await this.withSecret(cookie ?? '');
    return link?.stage === 'unused' ? undefined : link;
  }

  /** Runs `write` in a transaction that holds the organization's row, if the link is still as it was. */
  commit<T>({ organization_id, id, stage }: SetupLink, write: () => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      await this.organizations.lock(organization_id);
      const link = await this.rows.findOne({ id, stage });
      if (!link || !(await this.isGood(link))) throw new SetupLinkGone();
      return write();
    });
  }

  /** Gives the cookie, to one caller. */
  async spend(token: string): Promise<string | undefined> {
    const link = await this.withToken(token);
    if (!link) return undefined;
    const { id, organization_id, hash } = link;
    return this.database.transaction(async () => {
      const cookie = randomSecret();
      const changes = { hash: sha256(cookie), stage: 'in_use', expires_at: this.clock.now() + LINK_VISIT } as const;
      if ((await this.rows.update({ id, hash }, changes)) === 0) return undefined;
      actAs({ setup_link_id: id, organization_id });
      await this.events.publish(SetupLinkUsed, { organization_id, setup_link_id: id });
      return cookie;
    });
  }

  /** Call it in the transaction that switches single sign-on on, which ends every other link. */
  async beginFinishing({ id, expires_at }: SetupLink): Promise<void> {
    const changes = {
      stage: 'finishing',
      expires_at: Math.min(expires_at, this.clock.now() + TIME_TO_FINISH),
    } as const;
    await this.rows.update({ id }, changes);
  }

  private async withSecret(secret: string): Promise<SetupLink | undefined> {
    const link = await this.rows.findOne({ hash: sha256(secret) });
    return link && (await this.isGood(link)) ? link : undefined;
  }

  private async isGood(link: SetupLink): Promise<boolean> {
    return link.expires_at > this.clock.now() && (await this.whyEnded(link)) === undefined;
  }

  private async whyEnded({ organization_id, made_by, stage }: SetupLink): Promise<string | undefined> {
    if (!(await this.organizations.find(organization_id))?.enabled) return 'organization_disabled';
    if (!(await this.makers.isStillAdmin(made_by, organization_id))) return 'maker_no_longer_admin';
    return stage !== 'finishing' && (await this.sso.connectionOf(organization_id))?.enabled ? 'sso_active' : undefined;
  }

  private async sweep(among: Partial<Pick<SetupLink, 'organization_id' | 'maker_id'>>): Promise<void> {
    for (const link of await this.rows.find(among)) {
      const reason = await this.whyEnded(link);
      if (reason) await this.end(link, reason);
    }
  }

  private async end({ id, organization_id }: SetupLink, reason: string): Promise<void> {
    if ((await this.rows.delete({ id })) > 0)
      await this.events.publish(SetupLinkEnded, { organization_id, setup_link_id: id, reason });
  }
}
