import { Injectable } from '@nestjs/common';
import { Config } from '../config/config.js';
import { Outbox } from '../outbox/outbox.js';
import { htmlBody, plainBody, type Mail } from './mail-body.js';
import { openTransport } from './transport.js';

/** The transport's limits are on silence. This one is on the whole delivery, and is shorter than the outbox's lease. */
const DEADLINE_MS = 45_000;

/** Sends mail through the outbox, so that a slow or absent server delays nobody and loses nothing. */
@Injectable()
export class Mailer {
  readonly isConfigured = this.config.mail !== undefined;
  private readonly enqueue = this.outbox.channel<Mail>('mail', (mail) => this.deliver(mail));

  constructor(
    private readonly config: Config,
    private readonly outbox: Outbox,
  ) {}

  /** Does nothing where no mail server is set. */
  async send(mail: Mail): Promise<void> {
    if (this.isConfigured) await this.enqueue('smtp', mail);
  }

  /** As `send`, in a lane of its own, so that thousands of these hold up no link that someone is waiting for. */
  async sendInBulk(mail: Mail): Promise<void> {
    if (this.isConfigured) await this.enqueue('smtp-bulk', mail);
  }

  private async deliver(mail: Mail): Promise<void> {
    if (!this.config.mail) throw new Error('GRANTKEEP_SMTP_URL is not set on this node.');
    const { url, from } = this.config.mail;
    const sending = (await openTransport(url, this.config)).sendMail({
      from,
      // As an object, so that the address is never parsed into a list of several.
      to: { name: '', address: mail.to },
      subject: mail.subject,
      text: plainBody(mail),
      html: htmlBody(mail, this.config.brand),
    });
    await new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('The mail server took too long.')), DEADLINE_MS);
      void sending.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
