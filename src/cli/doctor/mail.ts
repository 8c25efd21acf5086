import type { Config } from '../../platform/config/config.js';
import { openTransport } from '../../platform/mail/transport.js';
import { failed, ok, skipped, type Finding } from './finding.js';

/** Connects and signs in as a delivery does, and sends nothing. */
export async function checkMail(config: Config): Promise<Finding[]> {
  const { mail } = config;
  if (!mail) return [skipped('GRANTKEEP_SMTP_URL is not set, so people cannot reset their own passwords.')];
  const { host } = new URL(mail.url);
  try {
    await (await openTransport(mail.url, config)).verify();
    return [ok(`${host} accepts the connection. No mail was sent, so the sender ${mail.from} is untried.`)];
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return [failed(`${host} cannot be used: ${message.trim()}`, fixFor(`${code} ${message}`))];
  }
}

function fixFor(error: string): string {
  if (error.startsWith('EAUTH')) return 'Correct the user and password in GRANTKEEP_SMTP_URL, with @ / % # escaped.';
  if (/certificate/i.test(error))
    return 'Use the name that is in its certificate. GRANTKEEP_CA_FILE names the file of a company CA.';
  if (/TLS|SSL/.test(error))
    return 'Use smtps:// for port 465 and smtp:// for 587. A password is only sent over TLS, so the server must offer it.';
  return 'Correct the host and port in GRANTKEEP_SMTP_URL, and check that this machine can reach them.';
}
