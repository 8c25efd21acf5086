import type { JSX } from 'preact';
import { Api, type Scope } from '../../../domain/apis/api.entity.js';
import type { Person } from '../../../domain/users/person.js';
import { AccountLayout, ActionButton, Section } from '../../../http/account/account-layout.js';
import { Copyable, Outcome } from '../../../http/account/page-parts.js';
import { Checkbox, Form, Select, TextField } from '../../../http/pages/forms.js';
import { ago, duration, relative } from '../../../http/pages/times.js';
import { useVisit } from '../../../http/pages/visit.js';
import { DAY, SECOND } from '../../../platform/clock.js';
import { phrase } from '../../../platform/i18n/translator.js';
import type { DetailedKey } from '../api-keys.js';
import type { NewKey } from '../key-maker.js';
import { KEYS_ROUTE, MAX_KEY_NAME_LENGTH } from '../key-rules.js';

const LIFETIMES = [1, 7, 30, 90, 365].map((days) => (days * DAY) / SECOND);
const USUAL_LIFETIME = (30 * DAY) / SECOND;
const LEAD = phrase('A key lets a script of yours use one API as you. It never does more than you may.');
const OUTCOMES = { revoked: phrase('The key has been revoked.') };

export interface KeyOffer {
  api: Api;
  scopes: Scope[];
}

export interface KeyOverview {
  /** `usable` are those of its scopes that it can use now. */
  keys: (DetailedKey & { usable: string[] })[];
  /** What the person can make a key for. */
  offers: KeyOffer[];
}

export function KeysSection({ count }: { count: number }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  return (
    <Section title={t('API keys')} lead={t(LEAD)}>
      <a class="button" href={visit.url(KEYS_ROUTE)}>
        {count > 0 ? t('Your keys ({count})', { count }) : t('Make a key')}
      </a>
    </Section>
  );
}

export function KeysPage({
  person,
  keys,
  offers,
  error,
}: KeyOverview & { person: Person; error?: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account" person={person} error={error}>
      <Outcome of={OUTCOMES} />
      <Section title={t('API keys')} lead={t(LEAD)}>
        {keys.length > 0 ? (
          <ul class="rows">
            {keys.map((held) => (
              <KeyRow held={held} />
            ))}
          </ul>
        ) : (
          <p class="soft">{t('You have no keys.')}</p>
        )}
      </Section>
      <Section title={t('Make a key')}>
        {offers.length > 0 ? <KeyForm offers={offers} /> : <p class="soft">{t('No API allows you a key.')}</p>}
      </Section>
    </AccountLayout>
  );
}

function KeyRow({ held: { key, api, usable, last_used_at } }: { held: KeyOverview['keys'][number] }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const use = last_used_at === null ? t('Never used') : t('Last used {when}', { when: ago(visit, last_used_at) });
  return (
    <li>
      <div class="grow">
        <h3>{key.name}</h3>
        <p class="soft small">
          {[api.name, t('Ends {when}', { when: relative(visit, key.expires_at) }), use].join(' · ')}
        </p>
        <p class="badges">
          {usable.length === 0 && <span class="badge bad">{t('Does not work at present')}</span>}
          {key.scopes.map((scope) => (
            <span class="badge quiet">
              {usable.length === 0 || usable.includes(scope) ? scope : t('{scope} (not yours at present)', { scope })}
            </span>
          ))}
        </p>
      </div>
      <ActionButton
        action={`${KEYS_ROUTE}/revoke`}
        label={t('Revoke key')}
        subject={key.name}
        fields={{ id: key.id }}
        danger
      />
    </li>
  );
}

/** With no script to hide any, it shows the scopes of each API under its name. */
function KeyForm({ offers }: { offers: KeyOffer[] }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  return (
    <Form action={KEYS_ROUTE}>
      <TextField
        name="name"
        label={t('Name of the key')}
        hint={t('Say what uses it, such as “Nightly report”.')}
        autocomplete="off"
        maxLength={MAX_KEY_NAME_LENGTH}
      />
      <Select
        name="resource"
        label={t('For which API')}
        options={offers.map(({ api }) => [api.identifier, api.name])}
        selected={offers[0]!.api.identifier}
        hint={offers.length > 1 ? t('A key is for one API. Below, choose only from that one.') : undefined}
      />
      {offers.map(({ api, scopes }) => (
        <fieldset>
          <legend>{t('What it may do at {api}', { api: api.name })}</legend>
          {scopes.map(({ name, description }) => (
            <Checkbox
              name="scope"
              value={name}
              label={description ? `${t(description)} (${name})` : name}
              checked={offers.length === 1 && scopes.length === 1}
            />
          ))}
        </fieldset>
      ))}
      <Select
        name="lifetime"
        label={t('How long it lasts')}
        options={LIFETIMES.map((seconds) => [String(seconds), duration(visit, seconds)])}
        selected={String(USUAL_LIFETIME)}
      />
      <button class="primary">{t('Make the key')}</button>
    </Form>
  );
}

export function NewKeyPage({ person, made: { key, api, text } }: { person: Person; made: NewKey }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  return (
    <AccountLayout tab="/account" person={person} script="copy.js">
      <Section
        title={t('Copy your new key')}
        lead={t('Once you leave this page, it is not shown again. Keep it as you would a password.')}
      >
        <dl class="copyable">
          <Copyable label={key.name} value={text} />
        </dl>
        <p class="soft small">
          {t('Send it to {api} as a bearer token, in the Authorization header. It ends {when}.', {
            api: api.name,
            when: relative(visit, key.expires_at),
          })}
        </p>
        <a class="button primary" href={visit.url(KEYS_ROUTE)}>
          {t('I have copied it')}
        </a>
      </Section>
    </AccountLayout>
  );
}
