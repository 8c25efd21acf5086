import type { JSX } from 'preact';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';

interface Props {
  username: string;
  codes: string[];
  nextUrl: string;
}

export function RecoveryCodesPage({ username, codes, nextUrl }: Props): JSX.Element {
  const { t, site } = useVisit();
  const lead = t('Each code signs you in once if you lose your second factor. They are not shown again.');
  const heading = t('Recovery codes of {username} at {company}', { username, company: site.config.brand.name });
  const file = `data:text/plain;charset=utf-8,${encodeURIComponent([heading, '', ...codes, ''].join('\n').toWellFormed())}`;
  return (
    <Dialog title={t('Save your recovery codes')} lead={lead} script="copy.js">
      <ul class="codes">
        {codes.map((code) => (
          <li>
            <code>{code}</code>
          </li>
        ))}
      </ul>
      <div class="actions">
        <button type="button" data-copy={codes.join('\n')} data-copied={t('Copied')} aria-live="polite" hidden>
          {t('Copy')}
        </button>
        <a class="button" href={file} download="recovery-codes.txt">
          {t('Download')}
        </a>
      </div>
      <a class="button primary" href={nextUrl}>
        {t('I have saved them')}
      </a>
    </Dialog>
  );
}
