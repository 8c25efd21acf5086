import type { JSX } from 'preact';
import type { TotpOffer } from '../../domain/credentials/totp.js';
import { Form, TextField } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';
import { PasskeyForm } from './passkey-form.js';

export interface EnrolmentSetting {
  action: string;
  lead: string;
  cancelUrl?: string;
}

interface EnrolmentProps extends EnrolmentSetting {
  totp: TotpOffer;
  qrCode: string;
  passkeyOptions: object | undefined;
  error: string | undefined;
}

export function EnrolmentPage({
  action,
  lead,
  cancelUrl,
  totp,
  qrCode,
  passkeyOptions,
  error,
}: EnrolmentProps): JSX.Element {
  const { t } = useVisit();
  return (
    <Dialog title={t('Add a second factor')} lead={lead} error={error} script={passkeyOptions && 'passkey.js'}>
      <PasskeyForm action={action} ceremony="create" options={passkeyOptions}>
        <div class="heading divided">
          <h2>{t('Passkey')}</h2>
          <p class="soft small">{t('Sign in with your fingerprint, face, PIN or security key.')}</p>
        </div>
        <button class="primary">{t('Create a passkey')}</button>
      </PasskeyForm>
      <Form action={action} fields={{ ticket: totp.ticket }}>
        <div class="heading divided">
          <h2>{t('Authenticator app')}</h2>
          <p class="soft small">{t('Scan this with the app, or type in the key below it.')}</p>
        </div>
        <img class="qr" src={qrCode} alt={t('QR code for your authenticator app')} />
        <p class="center small">
          <code id="totp-key">{totp.key.replace(/.{4}(?=.)/g, '$& ')}</code>
        </p>
        <TextField name="code" label={t('Code from your authenticator app')} autocomplete="one-time-code" numeric />
        <button>{t('Add the app')}</button>
      </Form>
      {cancelUrl && (
        <p class="small center">
          <a href={cancelUrl}>{t('Cancel')}</a>
        </p>
      )}
    </Dialog>
  );
}
