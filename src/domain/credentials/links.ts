import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { MoreThan, Repository } from 'typeorm';
import { Clock, DAY, HOUR } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { randomSecret, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import { Mailer } from '../../platform/mail/mailer.js';
import { MemberAdded } from '../organizations/organization-events.js';
import { GroupOwners } from '../users/group-owners.js';
import { actsAsHelpDesk, beyondHelpDesk } from '../users/help-desk.js';
import type { Person } from '../users/person.js';
import { UserDeleted, UserUpdated } from '../users/user-events.js';
import type { User } from '../users/user.entity.js';
import { Users } from '../users/users.js';
import { LinkCreated } from './credential-events.js';
import { Link, type LinkPurpose } from './credential.entity.js';
import { MailTexts } from './mail-texts.js';

const LIFETIMES: Record<LinkPurpose, number> = {
  invitation: 7 * DAY,
  password_reset: HOUR,
  email_verification: DAY,
  factor_reset: HOUR,
};

/** Mail programs break longer links. */
const MAX_FLOW_IN_URL = 1500;

export interface LinkOptions {
  /** Without it the link is not mailed, but handed over. */
  mailTo?: string;
  flow?: string;
  locales?: string[];
}

export interface OpenedLink {
  link: Link;
  person: Person;
}

/** One-time links. Opening one changes nothing, so that a mail scanner cannot use it up; only `spend` does. */
@Injectable()
export class Links implements OnModuleInit {
  constructor(
    @InjectRepository(Link) private readonly rows: Repository<Link>,
    private readonly database: Database,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly mailTexts: MailTexts,
    private readonly mailer: Mailer,
    private readonly events: Events,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.rows.delete({ user_id }));
    // Their factors now guard another organization too, which has no say in the first one's resets.
    this.events.on(MemberAdded, ({ user_id }) => this.rows.delete({ user_id, purpose: 'factor_reset' }));
    // The organization that asked for it no longer manages them.
    this.events.on(UserUpdated, async ({ user_id, before, after }) => {
      if (before.organization_id !== after.organization_id)
        await this.rows.delete({ user_id, purpose: 'factor_reset' });
    });
  }

  create(user: User, purpose: LinkPurpose, options: LinkOptions): Promise<{ url: string; expires_at: number }> {
    const { mailTo, flow = null, locales } = options;
    const secret = randomSecret();
    // The row is purged when the link expires, and the way to a new one should still lead to the same app.
    const back = flow !== null && flow.length <= MAX_FLOW_IN_URL ? flow : undefined;
    const url = this.issuer.url('/sign-in/link', { token: secret, back });
    const expires_at = this.clock.now() + LIFETIMES[purpose];
    return this.database.transaction(async () => {
      const isForHelpDesk = mailTo === undefined && actsAsHelpDesk();
      if (isForHelpDesk && purpose === 'email_verification')
        throw beyondHelpDesk(
          'The help desk can only mail this link. Handed over, it would prove nothing of the address.',
        );
      const link = {
        user_id: user.id,
        purpose,
        mailed_to: mailTo ?? null,
        user_state: isForHelpDesk ? { ...stateOf(user), within_reach: true } : stateOf(user),
        flow,
        expires_at,
      };
      await this.rows.insert({ ...link, hash: sha256(secret) });
      await this.events.publish(LinkCreated, { user_id: user.id, purpose, mailed: mailTo !== undefined });
      if (mailTo !== undefined) await this.mailer.send(this.mailTexts.link(user, purpose, mailTo, url, locales));
      return { url, expires_at };
    });
  }

  async open(secret: string): Promise<OpenedLink | undefined> {
    const link = await this.rows.findOneBy({ hash: sha256(secret), expires_at: MoreThan(this.clock.now()) });
    return link ? this.stillValid(link, await this.users.find(link.user_id)) : undefined;
  }

  /** Runs `effect` and uses the link up in one commit. Gives false if someone else was first. */
  spend({ link }: OpenedLink, effect: (person: Person) => Promise<unknown>): Promise<boolean> {
    return this.database.transaction(async () => {
      const current = await this.stillValid(link, await this.users.lock(link.user_id));
      if (!current || (await this.rows.delete({ hash: link.hash })).affected === 0) return false;
      await effect(current.person);
      return true;
    });
  }

  private async stillValid(link: Link, person: Person | undefined): Promise<OpenedLink | undefined> {
    const { within_reach, ...state } = link.user_state;
    if (within_reach && person && (await this.owners.isPrivileged(person))) return undefined;
    return person?.enabled && isDeepStrictEqual(state, stateOf(person)) ? { link, person } : undefined;
  }
}

function stateOf({ epoch, email_key }: User): Link['user_state'] {
  return { epoch, email_key };
}
