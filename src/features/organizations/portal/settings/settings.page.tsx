import type { JSX } from 'preact';
import { Section } from '../../../../http/account/account-layout.js';
import { Checkbox, Form, TextField } from '../../../../http/pages/forms.js';
import { useVisit } from '../../../../http/pages/visit.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import type { PortalAdmin } from '../portal-guard.js';
import { PortalLayout, portalRoute } from '../portal-layout.js';
import { Outcome } from '../../../../http/account/page-parts.js';

const OUTCOMES = { saved: phrase('The settings have been saved.') };

export function SettingsPage({ admin, error }: { admin: PortalAdmin; error: string | undefined }): JSX.Element {
  const { t, site } = useVisit();
  const { organization } = admin;
  const route = portalRoute(organization, 'settings');
  return (
    <PortalLayout admin={admin} tab="settings" error={error}>
      <Outcome of={OUTCOMES} />
      <Section title={t('Logo and colour')} lead={t('Your members see these when they sign in.')}>
        <Form action={`${route}/look`}>
          <TextField
            name="logo_url"
            label={t('Address of the logo')}
            hint={t('A public image whose address starts with https://. Leave it empty for none.')}
            value={organization.logo_url}
            autocomplete="off"
            maxLength={500}
            optional
          />
          <TextField
            name="color"
            label={t('Colour')}
            hint={t('Such as #1f5f4f. Leave it empty for the usual one.')}
            value={organization.color}
            autocomplete="off"
            maxLength={7}
            optional
          />
          <button class="primary">{t('Save')}</button>
        </Form>
      </Section>
      <Section
        title={t('Second factors')}
        lead={t('A member who has none is asked to add a passkey or an authenticator app at their next sign-in.')}
      >
        <Form action={`${route}/mfa`}>
          <Checkbox
            name="require_mfa"
            label={t('Require a second factor of every member')}
            checked={organization.require_mfa}
          />
          <button>{t('Save')}</button>
        </Form>
      </Section>
      <p class="soft small center">
        {t('To change the organization’s name or the roles on offer, contact {company}.', {
          company: site.config.brand.name,
        })}
      </p>
    </PortalLayout>
  );
}
