import { Controller, Get, Post } from '@nestjs/common';
import { PasswordResets } from '../../domain/credentials/password-resets.js';
import { Mailer } from '../../platform/mail/mailer.js';
import { ForBrowsers } from '../authentication/access.js';
import { attempt, type Explanation } from '../pages/explain.js';
import { Form, TextField } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { MessagePage } from '../pages/message.page.js';
import { withFields } from '../pages/urls.js';
import { Visit } from '../pages/visit.js';
import { Visiting } from '../pages/visits.js';

@Controller('sign-in/forgot')
@ForBrowsers()
export class ForgotController {
  constructor(
    private readonly resets: PasswordResets,
    private readonly mailer: Mailer,
  ) {}

  @Get()
  form(@Visiting() visit: Visit): string {
    const { t } = visit;
    if (this.mailer.isConfigured && visit.parameters.has('sent')) {
      const text = t('If that account exists and has an email address, a link is on its way. It works for an hour.');
      return tell(visit, t('Check your mail'), text);
    }
    if (this.mailer.isConfigured) return showForm(visit);
    return tell(visit, t('Reset your password'), t('Ask your administrator for a link to reset your password.'));
  }

  @Post()
  async submit(@Visiting() visit: Visit): Promise<string> {
    const { t, site, flow } = visit;
    if (!this.mailer.isConfigured) return this.form(visit);
    return attempt(
      visit,
      (problem) => showForm(visit, problem),
      async () => {
        const login = visit.field('username').slice(0, 1024);
        await this.resets.request({
          login,
          flow: site.flows.seal({ ...flow, locales: [t.locale] }),
          locales: [t.locale],
        });
        return visit.redirect(withFields(visit.flowUrl('/sign-in/forgot'), { sent: 'yes' }, 'query'));
      },
    );
  }
}

function showForm(visit: Visit, problem?: Explanation): string {
  const { t } = visit;
  return visit.show(
    <Dialog
      title={t('Reset your password')}
      lead={t('We will mail you a link to choose a new one.')}
      error={problem?.text}
    >
      <Form action="/sign-in/forgot">
        <TextField name="username" label={t('Username or email')} autocomplete="username" autofocus />
        <button class="primary">{t('Send the link')}</button>
      </Form>
      <p class="small center">
        <a href={visit.flowUrl('/sign-in')}>{t('Back to sign-in')}</a>
      </p>
    </Dialog>,
    problem?.status,
  );
}

function tell(visit: Visit, title: string, text: string): string {
  const way = { label: visit.t('Back to sign-in'), url: visit.flowUrl('/sign-in') };
  return visit.show(<MessagePage title={title} text={text} way={way} />);
}
