import type { ComponentChildren, JSX } from 'preact';
import { OwnFields } from '../pages/forms.js';
import { useVisit } from '../pages/visit.js';

interface PasskeyFormProps {
  action: string;
  ceremony: 'create' | 'get';
  /** Absent where passkeys cannot be used. */
  options: object | undefined;
  children: ComponentChildren;
}

/** Hidden until passkey.js finds that the browser can use passkeys. */
export function PasskeyForm({ action, ceremony, options, children }: PasskeyFormProps): JSX.Element | null {
  const visit = useVisit();
  if (!options) return null;
  return (
    <form
      method="post"
      action={visit.url(action)}
      data-passkey={ceremony}
      data-renewal={visit.url('/sign-in/passkey/challenge')}
      data-options={JSON.stringify(options)}
      hidden
    >
      <OwnFields fields={{ passkey: '' }} />
      <p class="notice bad" role="alert" hidden>
        {visit.t('Your browser did not finish with the passkey. Try again.')}
      </p>
      {children}
    </form>
  );
}
