import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { AllRevoked } from '../../../domain/recovery/recovery-events.js';
import { Flows, flowToApp } from '../../../http/pages/flows.js';
import { Clock, DAY } from '../../../platform/clock.js';
import { Config } from '../../../platform/config/config.js';
import { randomSecret, sha256 } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { Conflict } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Translations } from '../../../platform/i18n/translations.js';
import { Mailer } from '../../../platform/mail/mailer.js';
import { Outbox } from '../../../platform/outbox/outbox.js';
import { AddressStandings } from '../new-account/address-standings.js';
import { SignUpApps } from './sign-up-apps.js';
import { SignUpLimits } from './sign-up-limits.js';
import { signUpMail } from './sign-up-mail.js';
import { SignUp } from './sign-up.entity.js';

export const FINISH_ROUTE = '/sign-up/finish';

interface AskedSignUp extends Pick<SignUp, 'email' | 'flow' | 'browser'> {
  client_id: string;
  locale: string;
}

/** Links that confirm an address. It is looked up only after the answer, so not even the timing shows who has an account. */
@Injectable()
export class SignUps {
  private readonly rows = this.database.table(SignUp);
  private readonly enqueue = this.outbox.channel<AskedSignUp>('sign-up', (asked) => this.answerByMail(asked));

  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
    private readonly limits: SignUpLimits,
    private readonly apps: SignUpApps,
    private readonly standings: AddressStandings,
    private readonly flows: Flows,
    private readonly mailer: Mailer,
    private readonly translations: Translations,
    private readonly config: Config,
    private readonly clock: Clock,
    events: Events,
  ) {
    events.on(AllRevoked, () => this.rows.delete({ expires_at: MoreThan(0) }));
  }

  async request(asked: AskedSignUp): Promise<void> {
    await this.limits.take(asked.email);
    await this.enqueue('requests', asked);
  }

  /** It changes nothing, so that a mail scanner cannot use the link up. */
  withToken(token: string): Promise<SignUp | undefined> {
    return this.rows.findOne({ hash: sha256(token), expires_at: MoreThan(this.clock.now()) });
  }

  async spend({ hash }: SignUp): Promise<void> {
    if ((await this.rows.delete({ hash })) === 0) throw new Conflict('token', 'has been used');
  }

  private async answerByMail({ client_id, locale, ...signUp }: AskedSignUp): Promise<void> {
    const app = await this.apps.find(client_id);
    if (!app) return;
    const standing = await this.standings.of(signUp.email);
    const [t, token] = [this.translations.translator([locale]), randomSecret()];
    // Never the flow of whoever asked: it may be a stranger's, and end at their device.
    const url =
      standing === 'free'
        ? this.config.issuer.url(FINISH_ROUTE, { token, client_id })
        : this.flows.url('/sign-in', { ...flowToApp(app), appLogo: undefined, locales: [locale] });
    await this.database.transaction(async () => {
      if (standing === 'free')
        await this.rows.insert({ ...signUp, hash: sha256(token), expires_at: this.clock.now() + DAY });
      await this.mailer.send(signUpMail(t, this.config.brand.name, standing, signUp.email, url));
    });
  }
}
