import type { JSX } from 'preact';
import { AccessDenied } from '../../../domain/access/access-denied.js';
import { explainDenial } from '../../../http/pages/explain.js';
import { HiddenFields } from '../../../http/pages/forms.js';
import { Dialog } from '../../../http/pages/layout.js';
import { useVisit } from '../../../http/pages/visit.js';
import { OAuthError } from '../../../platform/oauth-error.js';
import { encodeMessage, Xml } from '../../saml/index.js';
import type { SignIn } from './sign-in-request.js';

interface ResponseProps {
  signIn: SignIn;
  response: Xml;
}

/** Bindings §3.5.4. The button is for browsers without JavaScript. */
export function ResponsePage(props: ResponseProps): JSX.Element {
  const { t } = useVisit();
  return (
    <Dialog title={t('Returning to {app}', { app: props.signIn.app.name })} script="submit.js">
      <ResponseForm {...props} label={t('Continue')} />
    </Dialog>
  );
}

/** Few apps show a status, so a person who is refused reads why on a page of ours. */
export function RefusedPage({
  error,
  offer,
  ...props
}: ResponseProps & { error: OAuthError; offer?: JSX.Element }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const app = props.signIn.app.name;
  const ours =
    error.refusal.reason === 'saml_address_not_vouched'
      ? t(
          'This app needs your email address to be confirmed. Confirm it on your account page, or ask your administrator.',
        )
      : error instanceof AccessDenied
        ? t('Your account has no access to this app. Ask your administrator.')
        : t('Your account lacks something that this app needs. Ask your administrator.');
  return (
    <Dialog
      title={t('You cannot use {app}', { app })}
      lead={offer ? undefined : (explainDenial(visit, error) ?? ours)}
      traceable
    >
      {offer}
      {props.signIn.request.id !== undefined && (
        <ResponseForm {...props} label={t('Back to {app}', { app })} plain={!!offer} />
      )}
      <a class="button" href={visit.url('/account')}>
        {t('Go to your account')}
      </a>
    </Dialog>
  );
}

function ResponseForm({
  signIn,
  response,
  label,
  plain,
}: ResponseProps & { label: string; plain?: boolean }): JSX.Element {
  return (
    <form method="post" action={signIn.acsUrl}>
      <HiddenFields fields={{ SAMLResponse: encodeMessage(response), RelayState: signIn.request.relayState }} />
      <button class={plain ? undefined : 'primary'}>{label}</button>
    </form>
  );
}
