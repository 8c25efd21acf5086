import type { JSX } from 'preact';
import { type SelfRegistered, type Client } from '../../domain/clients/client.js';
import { useVisit, Visit } from '../pages/visit.js';

/** What is known about who is behind a self-registered app. */
export function provenance({ t }: Visit, { publisher, imitates }: SelfRegistered): string {
  const sentences = [
    publisher === undefined
      ? t('It chose its own name, and nobody has checked who made it.')
      : t('It was published by {host}, which chose its name.', { host: publisher }),
    imitates && t('Its name resembles one that is used here, but it is not one of our apps.'),
  ];
  return sentences.filter(Boolean).join(' ');
}

export function UnverifiedNotice({ mark }: { mark: SelfRegistered }): JSX.Element {
  const visit = useVisit();
  return (
    <p class={mark.imitates ? 'notice bad' : 'notice'}>
      <strong>{visit.t('This app is unverified.')}</strong> {provenance(visit, mark)}
    </p>
  );
}

/** For pages that have room for only a name. */
export function markedName({ t }: Visit, { client_name: app, selfRegistered }: Client): string {
  return selfRegistered ? t('{app} (unverified)', { app }) : app;
}
