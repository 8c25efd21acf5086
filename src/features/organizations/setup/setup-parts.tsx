import type { JSX } from 'preact';
import { useVisit } from '../../../http/pages/visit.js';
import { Copyable } from '../../../http/account/page-parts.js';

export function ShownOnce({ label, value }: { label: string; value: string }): JSX.Element {
  const { t } = useVisit();
  return (
    <>
      <p class="notice good" role="status">
        {t('Copy this now. It will not be shown again.')}
      </p>
      <dl class="copyable" id="shown-once">
        <Copyable label={label} value={value} />
      </dl>
    </>
  );
}

/** Names and what they stand for. */
export function Facts({ of }: { of: [name: string, value: string][] }): JSX.Element {
  return (
    <dl class="facts small">
      {of.map(([name, value]) => (
        <div>
          <dt class="soft">{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** @param of A phrase for each maker's product. */
export function ProviderHelp({ of }: { of: Record<string, string> }): JSX.Element {
  const { t } = useVisit();
  return <Facts of={Object.entries(of).map(([product, help]) => [product, t(help)])} />;
}
