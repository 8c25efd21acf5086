import type { JSX } from 'preact';
import { Form } from './forms.js';
import { useVisit } from './visit.js';

/** The field in which a form that is only a button says what it does. */
export const LABEL = 'label';

/** Says that a sign-in has interrupted a form of this page. One that is only a button is offered again here. */
export function UnsentNotice(): JSX.Element | null {
  const { t, interrupted, unsent } = useVisit();
  if (!interrupted) return null;
  const label = unsent?.fields[LABEL];
  const again = label ? t('Press the button to finish.') : t('Check the form below, and send it again.');
  return (
    <div class="notice unsent" role="status">
      <p>
        {unsent
          ? `${t('That is not done yet, because you had to sign in first.')} ${again}`
          : t('What was asked for before this sign-in was for another account, and has not been done.')}
      </p>
      {label && (
        <Form action={unsent.action} fields={unsent.fields}>
          <button class="primary">{label}</button>
        </Form>
      )}
    </div>
  );
}
