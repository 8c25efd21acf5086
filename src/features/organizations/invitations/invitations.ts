import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, MoreThan, type FindOptionsWhere } from 'typeorm';
import { Applications } from '../../../domain/access/applications.js';
import { servesOrganization } from '../../../domain/clients/admission.js';
import { Throttle, type Limit } from '../../../domain/credentials/throttle.js';
import { Members } from '../../../domain/organizations/members.js';
import {
  MemberRemoved,
  MemberUpdated,
  OrganizationDeleted,
} from '../../../domain/organizations/organization-events.js';
import { Organization } from '../../../domain/organizations/organization.entity.js';
import { Organizations } from '../../../domain/organizations/organizations.js';
import { AllRevoked } from '../../../domain/recovery/recovery-events.js';
import { inboxOf, keysOf } from '../../../domain/users/addresses.js';
import { UserDisabled } from '../../../domain/users/user-events.js';
import { accountAddress } from '../../../domain/users/user-input.js';
import { Users } from '../../../domain/users/users.js';
import { Clock, DAY, toRfc3339 } from '../../../platform/clock.js';
import { Config } from '../../../platform/config/config.js';
import { randomId, randomSecret, sha256 } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { fold, readPage, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { found, InvalidInput } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Translations } from '../../../platform/i18n/translations.js';
import { Mailer } from '../../../platform/mail/mailer.js';
import { currentActor, requestContext } from '../../../platform/request-context.js';
import { InvitationAccepted, InvitationCreated, InvitationRevoked } from './invitation-events.js';
import { InvitationInput } from './invitation-input.js';
import { invitationMail } from './invitation-mail.js';
import { Invitation } from './invitation.entity.js';

export const INVITATION_ROUTE = '/invitation';

const LIFETIME = 7 * DAY;
const KEPT_AFTER_END = 30 * DAY;
const MAX_OPEN = 1000;
const A_DAY = { fromOrganization: 200, toInboxFromOrganization: 3, toInbox: 10 };

export type InvitationFault = 'address' | 'roles' | 'app' | 'disabled' | 'too_many' | 'no_mail';

/** Pages say it in their own words, by its `fault`. Past a day's limit, `Throttled` is thrown instead. */
export class InvitationRefused extends InvalidInput {
  constructor(
    readonly fault: InvitationFault,
    field: string,
    message: string,
  ) {
    super([{ field, message }]);
  }
}

export interface OpenedInvitation {
  invitation: Invitation;
  organization: Organization;
  /** The link came by mail, so whoever has it reads that inbox. */
  mailed: boolean;
}

export type InvitationEnd = 'unknown' | 'expired' | 'revoked' | 'accepted' | 'disabled';

export class InvitationEnded extends Error {
  constructor(readonly end: InvitationEnd) {
    super(`The invitation is ${end}.`);
  }
}

/** Invitations to an organization. Making one never looks for an account, so it cannot tell a customer who has one. */
@Injectable()
export class Invitations implements OnModuleInit {
  private readonly rows = this.database.table(Invitation);

  constructor(
    private readonly database: Database,
    private readonly organizations: Organizations,
    private readonly members: Members,
    private readonly users: Users,
    private readonly applications: Applications,
    private readonly throttle: Throttle,
    private readonly mailer: Mailer,
    private readonly translations: Translations,
    private readonly events: Events,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    const { events } = this;
    events.on(OrganizationDeleted, ({ organization_id }) => this.rows.delete({ organization_id }));
    events.on(AllRevoked, () => this.rows.update(this.open({}), { state: 'revoked' }));
    // An invitation must be no way back in for someone who has been put out.
    events.on(UserDisabled, ({ user_id }) => this.revokeAll({ inviter_id: user_id }, 'inviter_left'));
    events.on(MemberUpdated, async ({ organization_id, user_id, before, after }) => {
      if (!before.admin || after.admin) return;
      await this.revokeAll({ organization_id, inviter_id: user_id }, 'inviter_left');
      await this.revokeFor(user_id, { organization_id, admin: true }, 'member_demoted');
    });
    events.on(MemberRemoved, async ({ organization_id, user_id, reason }) => {
      await this.revokeAll({ organization_id, inviter_id: user_id }, 'inviter_left');
      if (reason !== 'expired') await this.revokeFor(user_id, { organization_id }, 'member_removed');
    });
  }

  /** Those that can still be accepted. */
  list(organization_id: string, request: PageRequest): Promise<Page<Invitation>> {
    return readPage(this.rows, request, { by: 'id', where: this.open({ organization_id }), search: ['email_key'] });
  }

  /** Mails it. It replaces an open one for the same address. */
  async create(organizationId: string, input: InvitationInput): Promise<Invitation> {
    if (!this.mailer.isConfigured)
      throw new InvitationRefused('no_mail', 'email', 'cannot be mailed: no mail server is set');
    return this.add(organizationId, input, null);
  }

  /** As `create`, with a second link to hand over, and so for the company alone. It needs no mail server. */
  async createWithLink(
    organizationId: string,
    input: InvitationInput,
  ): Promise<{ invitation: Invitation; url: string }> {
    const token = randomSecret();
    return { invitation: await this.add(organizationId, input, sha256(token)), url: this.urlOf(token) };
  }

  /** A new invitation on the same terms, in its place. */
  async resend(organizationId: string, id: string): Promise<Invitation> {
    const { email, roles, admin, client_id } = await this.get(organizationId, id);
    const { assignable_roles } = await this.organizations.get(organizationId);
    const kept = roles.filter((role) => assignable_roles.includes(role));
    return this.create(organizationId, { email, roles: kept, admin, client_id: client_id ?? undefined });
  }

  revoke(organization_id: string, id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.organizations.lock(organization_id);
      await this.get(organization_id, id);
      await this.revokeAll({ id }, 'withdrawn');
    });
  }

  /** It changes nothing, so that a mail scanner cannot use the link up. Throws `InvitationEnded`. */
  async withToken(token: string): Promise<OpenedInvitation> {
    const hash = sha256(token);
    const invitation = await this.rows.findOne([{ mailed_hash: hash }, { handed_hash: hash }]);
    const organization = invitation && (await this.organizations.find(invitation.organization_id));
    if (!invitation || !organization) throw new InvitationEnded('unknown');
    await this.assertAcceptable(invitation, organization);
    return { invitation, organization, mailed: invitation.mailed_hash === hash };
  }

  /** The caller has judged that this is the person invited. It only adds to what they have. Throws `InvitationEnded`. */
  accept({ id, organization_id, email, roles, admin }: Invitation, user_id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.users.lock(user_id);
      const organization = await this.organizations.lock(organization_id);
      await this.assertAcceptable(found(await this.rows.lock({ id }), 'invitation'), organization);
      await this.rows.update({ id }, { state: 'accepted' });
      const held = await this.members.find(organization_id, user_id);
      await this.members.put(organization_id, user_id, {
        roles: [...(held?.roles ?? []), ...roles].filter((role) => organization.assignable_roles.includes(role)),
        admin: admin || held?.admin,
        expires_at: toRfc3339(held?.expires_at ?? null) ?? undefined,
      });
      await this.events.publish(InvitationAccepted, { organization_id, invitation_id: id, email, user_id });
    });
  }

  private add(organization_id: string, input: InvitationInput, handed_hash: string | null): Promise<Invitation> {
    const email = input.email.trim();
    const token = this.mailer.isConfigured ? randomSecret() : undefined;
    return this.database.transaction(async () => {
      const organization = await this.organizations.lock(organization_id);
      await this.assertFit(organization, { ...input, email });
      await this.revokeAll({ organization_id, email_key: In(keysOf(email)) }, 'replaced');
      if ((await this.rows.count(this.open({ organization_id }))) >= MAX_OPEN)
        throw new InvitationRefused(
          'too_many',
          'email',
          `would be over the ${MAX_OPEN} open invitations that an organization can have`,
        );
      if (token) await this.throttle.take(...mailLimits(organization_id, email));

      const [now, actor] = [this.clock.now(), currentActor()];
      const terms = { email, roles: [...new Set(input.roles)].sort(), admin: input.admin ?? false };
      const invitation: Invitation = {
        ...terms,
        id: randomId(),
        organization_id,
        email_key: fold(email),
        client_id: input.client_id ?? null,
        inviter_id: actor.organization_id === organization_id ? (actor.user_id ?? null) : null,
        mailed_hash: token ? sha256(token) : null,
        handed_hash,
        state: 'open',
        created_at: now,
        expires_at: now + LIFETIME,
        kept_until: now + LIFETIME + KEPT_AFTER_END,
      };
      await this.rows.insert(invitation);
      await this.events.publish(InvitationCreated, {
        ...terms,
        organization_id,
        invitation_id: invitation.id,
        mailed: token !== undefined,
      });
      if (token) {
        const t = this.translations.translator(requestContext.getStore()?.locales ?? []);
        const inviter = invitation.inviter_id === null ? undefined : await this.users.find(invitation.inviter_id);
        const from = inviter?.email_verified ? inviter.email : null;
        await this.mailer.send(invitationMail(t, this.config.brand.name, organization, email, this.urlOf(token), from));
      }
      return invitation;
    });
  }

  private async assertFit(organization: Organization, { email, roles, client_id }: InvitationInput): Promise<void> {
    const complaint = accountAddress.check(email);
    if (complaint) throw new InvitationRefused('address', 'email', complaint);
    if (!organization.enabled)
      throw new InvitationRefused('disabled', 'organization_id', 'is disabled, so nobody could accept');
    const unknown = roles?.find((role) => !organization.assignable_roles.includes(role));
    if (unknown !== undefined)
      throw new InvitationRefused(
        'roles',
        'roles',
        `"${unknown}" is not among the assignable_roles of this organization`,
      );
    if (client_id === undefined) return;
    const app = await this.applications.find(client_id);
    if (!app?.enabled || !app.client_uri || !servesOrganization(app, organization.id))
      throw new InvitationRefused(
        'app',
        'client_id',
        'must name an enabled app that has a client_uri and admits this organization',
      );
  }

  private async assertAcceptable(
    { state, expires_at, inviter_id }: Invitation,
    { id, enabled }: Organization,
  ): Promise<void> {
    if (state !== 'open') throw new InvitationEnded(state);
    if (expires_at <= this.clock.now()) throw new InvitationEnded('expired');
    // A membership runs out before any event says so, and its holder may have invited themselves.
    if (inviter_id !== null && !(await this.members.find(id, inviter_id))?.admin) throw new InvitationEnded('revoked');
    if (!enabled) throw new InvitationEnded('disabled');
  }

  private async get(organization_id: string, id: string): Promise<Invitation> {
    return found(await this.rows.findOne(this.open({ organization_id, id })), 'invitation');
  }

  private async revokeFor(userId: string, where: FindOptionsWhere<Invitation>, reason: string): Promise<void> {
    const address = (await this.users.find(userId))?.email;
    if (address) await this.revokeAll({ ...where, email_key: In(keysOf(address)) }, reason);
  }

  private async revokeAll(where: FindOptionsWhere<Invitation>, reason: string): Promise<void> {
    for (const { id, organization_id, email } of await this.rows.find(this.open(where))) {
      if ((await this.rows.update({ id, state: 'open' }, { state: 'revoked' })) > 0)
        await this.events.publish(InvitationRevoked, { organization_id, invitation_id: id, email, reason });
    }
  }

  private open(where: FindOptionsWhere<Invitation>): FindOptionsWhere<Invitation> {
    return { ...where, state: 'open', expires_at: MoreThan(this.clock.now()) };
  }

  private urlOf(token: string): string {
    return this.config.issuer.url(INVITATION_ROUTE, { token });
  }
}

/** One organization can use up only a part of what an inbox may get, so it cannot keep the others from inviting. */
function mailLimits(organizationId: string, address: string): Limit[] {
  const inbox = inboxOf(address);
  return [
    { key: ['invitations-from', organizationId], max: A_DAY.fromOrganization, window: DAY },
    { key: ['invitations-from-to', organizationId, inbox], max: A_DAY.toInboxFromOrganization, window: DAY },
    { key: ['invitations-to', inbox], max: A_DAY.toInbox, window: DAY },
  ];
}
