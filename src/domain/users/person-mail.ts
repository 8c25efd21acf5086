import { Injectable } from '@nestjs/common';
import { hasVouchedEmail } from './person.js';
import type { User } from './user.entity.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Translations } from '../../platform/i18n/translations.js';
import type { Translate } from '../../platform/i18n/translator.js';
import type { Mail } from '../../platform/mail/mail-body.js';
import { Mailer } from '../../platform/mail/mailer.js';

type Letter = Pick<Mail, 'subject' | 'paragraphs' | 'closing'> & { label: string; route: string };

/** Writes to a person in their own language, if someone has vouched for their address. */
@Injectable()
export class PersonMail {
  constructor(
    private readonly mailer: Mailer,
    private readonly translations: Translations,
    private readonly issuer: Issuer,
  ) {}

  reaches(user: User): boolean {
    return this.mailer.isConfigured && user.enabled && hasVouchedEmail(user);
  }

  async send(user: User, write: (t: Translate) => Letter, { bulk = false }: { bulk?: boolean } = {}): Promise<void> {
    if (!this.reaches(user)) return;
    const t = this.translations.translator([user.locale ?? '']);
    const { label, route, ...text } = write(t);
    const mail = { ...text, to: user.email!, locale: t.locale, action: { label, url: this.issuer.url(route) } };
    await (bulk ? this.mailer.sendInBulk(mail) : this.mailer.send(mail));
  }
}

/** A mail may be read days later, and in any time zone. */
export function inUtc({ locale }: Translate, time: number): string {
  return `${new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeStyle: 'short', timeZone: 'UTC' }).format(time)} UTC`;
}
