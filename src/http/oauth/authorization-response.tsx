import type { JSX } from 'preact';
import type { AuthorizationResponse } from '../../domain/grants/authorization-endpoint.js';
import type { Destination } from '../../domain/grants/destination.js';
import { extend } from '../../platform/extend.js';
import { HiddenFields } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { withFields } from '../pages/urls.js';
import { useVisit, type Visit } from '../pages/visit.js';

/** Sends a result or an error to the client, with its `state` and our name (RFC 9207 §2). */
export function respond(visit: Visit, destination: Destination, response: AuthorizationResponse): string {
  const { redirectUri, mode } = destination;
  const fields = fieldsOf(visit, destination, response);
  if (mode === 'form_post') return visit.show(<FormPostPage destination={destination} fields={fields} />);
  return visit.redirect(withFields(redirectUri, fields, mode));
}

/** As `respond`, for a refusal, once the person has read why, or has passed over an offer. */
export function respondAfter(
  { message, offer }: { message?: string; offer?: JSX.Element },
  visit: Visit,
  destination: Destination,
  response: AuthorizationResponse,
): string {
  const { t } = visit;
  const { redirectUri, mode, client } = destination;
  const [app, fields] = [client.client_name, fieldsOf(visit, destination, response)];
  const label = t('Back to {app}', { app });
  return visit.show(
    <Dialog title={t('You cannot use {app}', { app })} lead={message} traceable>
      {offer}
      {mode === 'form_post' ? (
        <form method="post" action={redirectUri}>
          <HiddenFields fields={fields} />
          <button class={offer ? undefined : 'primary'}>{label}</button>
        </form>
      ) : (
        <a class={offer ? 'button' : 'button primary'} href={withFields(redirectUri, fields, mode)}>
          {label}
        </a>
      )}
    </Dialog>,
    403,
  );
}

function fieldsOf(visit: Visit, { state }: Destination, response: AuthorizationResponse): AuthorizationResponse {
  return extend(response, { state, iss: visit.site.config.issuer.id });
}

/** OAuth 2.0 Form Post Response Mode §2. The button is for browsers without JavaScript. */
function FormPostPage({
  destination,
  fields,
}: {
  destination: Destination;
  fields: AuthorizationResponse;
}): JSX.Element {
  const { t } = useVisit();
  return (
    <Dialog title={t('Returning to {app}', { app: destination.client.client_name })} script="submit.js">
      <form method="post" action={destination.redirectUri}>
        <HiddenFields fields={fields} />
        <button class="primary">{t('Continue')}</button>
      </form>
    </Dialog>
  );
}
