import type { JSX } from 'preact';
import { Form, TextField } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';

interface EntryProps {
  typed: string;
  /** Present where the address brought the code. */
  qrCode?: string;
  error?: string;
  /** Present where others on the visitor's network may have used up its attempts. */
  signInUrl?: string;
}

export function CodeEntryPage({ typed, qrCode, error, signInUrl }: EntryProps): JSX.Element {
  const { t } = useVisit();
  const lead = qrCode ? t('Check that your device shows this code.') : t('Enter the code that your device shows.');
  return (
    <Dialog title={t('Connect a device')} lead={lead} error={error}>
      <Form action="/device">
        <TextField
          name="user_code"
          label={t('Device code')}
          value={typed}
          autocomplete="off"
          maxLength={40}
          autofocus
        />
        <button class="primary">{t('Continue')}</button>
      </Form>
      {signInUrl && (
        <p class="small center">
          <a href={signInUrl}>{t('Sign in first, and you need not wait')}</a>
        </p>
      )}
      {qrCode && (
        <>
          <p class="soft small center divided">{t('Or scan this to continue on your phone.')}</p>
          <img class="qr" src={qrCode} alt={t('QR code for this page')} />
        </>
      )}
    </Dialog>
  );
}

/** RFC 8628 §3.3.1 and §5.4: the person compares the code, and is warned of one that someone sent them. */
export function CodeToCompare({ userCode }: { userCode: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <>
      {t('Your device must show this code:')}
      <br />
      <strong class="user-code">{userCode}</strong>
      <br />
      {t('If someone else gave you this code or link, stop: they would get into your account.')}
    </>
  );
}
