import { Injectable } from '@nestjs/common';
import { Factors, MAX_FACTORS } from '../../domain/credentials/factors.js';
import { Passkeys } from '../../domain/credentials/passkeys.js';
import { Totp } from '../../domain/credentials/totp.js';
import type { Person } from '../../domain/users/person.js';
import { describeDevice } from '../pages/device.js';
import { attempt, Mistake, type Explanation } from '../pages/explain.js';
import { qrCodeUrl } from '../pages/qr-code.js';
import type { Visit } from '../pages/visit.js';
import { EnrolmentPage, type EnrolmentSetting } from './enrolment.page.js';
import { RecoveryCodesPage } from './recovery-codes.page.js';

/** Adding a factor, which is the same during a sign-in and from the account pages. */
@Injectable()
export class Enrolment {
  constructor(
    private readonly factors: Factors,
    private readonly totp: Totp,
    private readonly passkeys: Passkeys,
  ) {}

  async show(visit: Visit, person: Person, setting: EnrolmentSetting, problem?: Explanation): Promise<string> {
    const totp = await this.totp.offer(person, visit.typed(setting.action, 'ticket'));
    const options = await this.passkeys.creationOptions(person, visit.browser);
    const qrCode = await qrCodeUrl(totp.uri);
    return visit.show(
      <EnrolmentPage {...setting} totp={totp} qrCode={qrCode} passkeyOptions={options} error={problem?.text} />,
      problem?.status,
    );
  }

  /** @param proceed Is told the method (RFC 8176) that has just been proved, and gives the URL to go on to. */
  submit(
    visit: Visit,
    person: Person,
    setting: EnrolmentSetting,
    proceed: (method: string) => Promise<string>,
  ): Promise<string> {
    const { t } = visit;
    return attempt(
      visit,
      (problem) => this.show(visit, person, setting, problem),
      async () => {
        const passkey = visit.field('passkey');
        if (!passkey && !this.totp.isOffered(person, visit.field('ticket')))
          throw new Mistake(t('That key is no longer valid. Scan the new one below.'));
        const factor = passkey
          ? await this.passkeys.register(person, visit.browser, passkey)
          : this.totp.confirm(person, visit.field('ticket'), visit.field('code'));
        if (!factor)
          throw new Mistake(
            passkey
              ? t('That passkey was not accepted.')
              : t('That code is wrong. Check that your phone’s clock is right, and try the next one.'),
          );
        const name = passkey ? describeDevice(t, visit.request.headers['user-agent']) : t('Authenticator app');
        const codes = await this.factors.add(person, name, factor);
        if (!codes)
          throw new Mistake(
            t('It was not added: you have it already, or you have {max} factors.', { max: MAX_FACTORS }),
          );
        const nextUrl = await proceed(factor.method);
        return codes.length > 0
          ? visit.show(<RecoveryCodesPage username={person.username} codes={codes} nextUrl={nextUrl} />)
          : visit.redirect(nextUrl);
      },
    );
  }
}
