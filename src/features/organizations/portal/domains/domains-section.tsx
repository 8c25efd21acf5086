import { Section } from '../../../../http/account/account-layout.js';
import { Outcome } from '../../../../http/account/page-parts.js';
import type { JSX } from 'preact';
import { Domain } from '../../../../domain/organizations/organization.entity.js';
import { ActionButton } from '../../../../http/account/account-layout.js';
import { Form, TextField } from '../../../../http/pages/forms.js';
import { useVisit } from '../../../../http/pages/visit.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { recordFor } from '../../domains/domain-verification.js';
import { Copyable } from '../../../../http/account/page-parts.js';

const OUTCOMES = {
  domain_added: phrase('The domain has been added. Publish its record, then check it.'),
  domain_verified: phrase('The domain is verified.'),
  domain_removed: phrase('The domain has been removed.'),
};

export type DomainOutcome = keyof typeof OUTCOMES;

/** Its forms go to `route`, `route/check` and `route/remove`. */
export function DomainsSection({ route, domains }: { route: string; domains: Domain[] }): JSX.Element {
  const { t } = useVisit();
  return (
    <>
      <Outcome of={OUTCOMES} />
      <Section
        title={t('Domains')}
        lead={t('Single sign-on and SCIM work only for addresses in domains that you have proved to be yours.')}
      >
        {domains.length === 0 ? (
          <p class="notice">{t('There are no domains yet.')}</p>
        ) : (
          <ul class="rows">
            {domains.map((domain) => (
              <DomainRow route={route} domain={domain} />
            ))}
          </ul>
        )}
      </Section>
      <Section title={t('Add a domain')}>
        <Form action={route}>
          <TextField
            name="domain"
            label={t('Domain')}
            hint={t('The part after the @, such as example.com. Add each subdomain by itself.')}
            autocomplete="off"
            maxLength={230}
          />
          <button class="primary">{t('Add domain')}</button>
        </Form>
      </Section>
    </>
  );
}

function DomainRow({ route, domain }: { route: string; domain: Domain }): JSX.Element {
  const { t } = useVisit();
  const isVerified = domain.verified_name !== null;
  const record = recordFor(domain);
  const about = { subject: domain.name, fields: { domain: domain.name } };
  return (
    <li>
      <h3 class="grow inline">
        {domain.name}
        <span class={isVerified ? 'badge' : 'badge quiet'}>{isVerified ? t('Verified') : t('Not verified')}</span>
      </h3>
      <div class="actions">
        {!isVerified && <ActionButton action={`${route}/check`} label={t('Check now')} {...about} />}
        <ActionButton action={`${route}/remove`} label={t('Remove')} danger {...about} />
      </div>
      {!isVerified && (
        <div class="below">
          <p class="soft small">{t('Publish this TXT record where the domain’s DNS is managed, then check it.')}</p>
          <dl class="copyable">
            <Copyable label={t('Record name')} value={record.name} />
            <Copyable label={t('Record value')} value={record.value} />
          </dl>
        </div>
      )}
    </li>
  );
}
