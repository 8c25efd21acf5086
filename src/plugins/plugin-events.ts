import { Injectable } from '@nestjs/common';
import { ClientCreated, ClientDeleted, ClientRevoked, ClientUpdated } from '../domain/clients/client-events.js';
import { ConsentGiven, ConsentWithdrawn } from '../domain/consent/consent-events.js';
import { PasswordChanged } from '../domain/credentials/credential-events.js';
import { SignInFailed } from '../domain/login/login-events.js';
import {
  DomainAdded,
  DomainRemoved,
  DomainVerified,
  MemberAdded,
  MemberRemoved,
  MemberRevoked,
  MemberUpdated,
  OrganizationCreated,
  OrganizationDeleted,
  OrganizationRevoked,
  OrganizationUpdated,
} from '../domain/organizations/organization-events.js';
import { SessionEnded, SignedIn } from '../domain/sessions/session-events.js';
import { AuthorizationCreated, AuthorizationRevoked, TokenRevoked } from '../domain/tokens/token-events.js';
import {
  GroupCreated,
  GroupDeleted,
  GroupUpdated,
  MembershipExpired,
  MembershipGiven,
  UserCreated,
  UserDeleted,
  UserDisabled,
  UserRevoked,
  UserUpdated,
} from '../domain/users/user-events.js';
import { SECOND } from '../platform/clock.js';
import { OperatorError } from '../platform/errors.js';
import { Events, eventTypes, isOfType, toMessage, type Envelope, type EventType } from '../platform/events/events.js';
import { Outbox } from '../platform/outbox/outbox.js';
import { nearMiss } from '../platform/parameters.js';
import { Registry } from '../platform/registry.js';
import type { EventData, GrantkeepEvent } from './api/events.js';
import type { EventHandler } from './api/extensions.js';
import { ExtensionFailed, MAX_SECONDS, PluginCalls } from './plugin-calls.js';

/** By this the compiler holds the published types to the events themselves. */
export type TypedEvents<Types extends keyof EventData> = { [Type in Types]: EventType<EventData[Type]> };

/** The core cannot import these, so their feature checks them. */
export type AccessRequestEvent = Extract<keyof EventData, `access_request.${string}` | 'membership.ending'>;

export const TYPED_EVENTS: TypedEvents<Exclude<keyof EventData, AccessRequestEvent>> = {
  'user.created': UserCreated,
  'user.updated': UserUpdated,
  'user.disabled': UserDisabled,
  'user.deleted': UserDeleted,
  'user.revoked': UserRevoked,
  'membership.given': MembershipGiven,
  'membership.expired': MembershipExpired,
  'group.created': GroupCreated,
  'group.updated': GroupUpdated,
  'group.deleted': GroupDeleted,
  'organization.created': OrganizationCreated,
  'organization.updated': OrganizationUpdated,
  'organization.deleted': OrganizationDeleted,
  'organization.revoked': OrganizationRevoked,
  'member.added': MemberAdded,
  'member.updated': MemberUpdated,
  'member.removed': MemberRemoved,
  'member.revoked': MemberRevoked,
  'domain.added': DomainAdded,
  'domain.verified': DomainVerified,
  'domain.removed': DomainRemoved,
  'client.created': ClientCreated,
  'client.updated': ClientUpdated,
  'client.deleted': ClientDeleted,
  'client.revoked': ClientRevoked,
  'sign_in.succeeded': SignedIn,
  'sign_in.failed': SignInFailed,
  'session.ended': SessionEnded,
  'password.changed': PasswordChanged,
  'consent.given': ConsentGiven,
  'consent.withdrawn': ConsentWithdrawn,
  'authorization.created': AuthorizationCreated,
  'authorization.revoked': AuthorizationRevoked,
  'token.revoked': TokenRevoked,
};

interface Subscription {
  type: string;
  handle(event: GrantkeepEvent): Promise<unknown>;
}

interface Message {
  to: string;
  event: GrantkeepEvent;
}

/** Hands events to plug-ins through the outbox, where each handler has a lane, so that one which fails holds up no other. */
@Injectable()
export class PluginEvents {
  private readonly subscriptions = new Registry<Subscription>('event handler');
  private readonly enqueue = this.outbox.channel<Message>(
    'plugin',
    (message) => this.deliver(message),
    2 * MAX_SECONDS * SECOND,
  );

  constructor(
    private readonly events: Events,
    private readonly outbox: Outbox,
    private readonly calls: PluginCalls,
  ) {}

  add(type: string, handler: EventHandler<string>): void {
    if (!eventTypes().includes(type)) {
      const meant = nearMiss(String(type), eventTypes());
      throw new OperatorError(
        `There is no event "${type}". ${meant ? `It is spelt ${meant}.` : 'docs/audit.md lists them.'}`,
      );
    }
    const call = this.calls.guard(handler.name, handler.timeout);
    if (this.subscriptions.all.length === 0) this.events.onBatch((envelopes) => this.queue(envelopes));
    this.subscriptions.add(`${handler.name} on ${type}`, {
      type,
      handle: (event) => call((signal) => handler.handle(event, signal)),
    });
  }

  private async queue(envelopes: Envelope[]): Promise<void> {
    for (const to of this.subscriptions.names) {
      const wanted = envelopes.filter(({ type }) => isOfType(type, this.subscriptions.get(to)!.type));
      await this.enqueue(to, ...wanted.map((envelope) => ({ to, event: toMessage(envelope) as GrantkeepEvent })));
    }
  }

  /** During a deploy another node may have the handler. If none has, the outbox gives up in the end. */
  private async deliver({ to, event }: Message): Promise<void> {
    const subscription = this.subscriptions.get(to);
    if (!subscription) throw new Error('This node has no such handler.');
    await subscription.handle(event).catch((error: unknown) => {
      throw error instanceof ExtensionFailed ? new Error(error.problem) : error;
    });
  }
}
