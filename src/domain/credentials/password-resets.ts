import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Config } from '../../platform/config/config.js';
import { Conflict, Throttled } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { Outbox } from '../../platform/outbox/outbox.js';
import { Users } from '../users/users.js';
import { PasswordChanged } from './credential-events.js';
import { Links } from './links.js';
import { callerNetwork } from './network.js';
import { Throttle, type Limit } from './throttle.js';

interface ResetRequest {
  login: string;
  flow: string;
  locales: string[];
}

/** "Forgot password". The account is looked up after the answer, so not even its timing shows whether one exists. */
@Injectable()
export class PasswordResets implements OnModuleInit {
  private readonly enqueue = this.outbox.channel<ResetRequest>('password-reset', (request) => this.mailLink(request));

  constructor(
    private readonly outbox: Outbox,
    private readonly users: Users,
    private readonly links: Links,
    private readonly throttle: Throttle,
    private readonly events: Events,
    private readonly config: Config,
  ) {}

  onModuleInit(): void {
    // The links that were counted have died with the old password.
    this.events.on(PasswordChanged, ({ user_id }) => this.throttle.clear(mailsTo(user_id)));
  }

  async request(request: ResetRequest): Promise<void> {
    await this.throttle.count({ key: ['reset-network', callerNetwork()], max: this.config.lockout.networkAttempts });
    await this.enqueue('requests', request);
  }

  private async mailLink({ login, flow, locales }: ResetRequest): Promise<void> {
    const user = await this.users.findByLogin(login);
    if (!user?.enabled || user.email === null) return;
    try {
      await this.throttle.count(mailsTo(user.id));
      await this.links.create(user, 'password_reset', { mailTo: user.email, flow, locales });
    } catch (error) {
      // The links that were mailed a moment ago still work; and someone whose password is elsewhere gets none.
      if (!(error instanceof Throttled || error instanceof Conflict)) throw error;
    }
  }
}

function mailsTo(userId: string): Limit {
  return { key: ['reset-account', userId], max: 3 };
}
