import type { ComponentChildren, JSX } from 'preact';
import type { AssetName } from './assets.js';
import { UnsentNotice } from './unsent-notice.js';
import { useVisit } from './visit.js';

interface DocumentProps {
  title: string;
  wide?: boolean;
  /** Goes at the end of the masthead. */
  corner?: JSX.Element;
  script?: AssetName;
  children?: ComponentChildren;
}

export function Document({ title, wide, corner, script, children }: DocumentProps): JSX.Element {
  const { t, site } = useVisit();
  const { name, logoUrl } = site.config.brand;
  return (
    <html lang={t.locale}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        {/* It outranks a proxy's header. Over plain http, only Origin shows that a form is ours. */}
        <meta name="referrer" content="same-origin" />
        <title>{`${title} · ${name}`}</title>
        <link rel="stylesheet" href={site.assets.url('style.css')} />
        <link rel="icon" href={site.assets.url('icon.svg')} />
        {script && <script defer src={site.assets.url(script)} />}
      </head>
      <body class={wide ? 'wide' : undefined}>
        <header class="masthead">
          <img src={logoUrl ?? site.assets.url('icon.svg')} alt="" />
          {name}
          {corner}
        </header>
        <main>{children}</main>
      </body>
    </html>
  );
}

interface DialogProps extends Pick<DocumentProps, 'title' | 'script' | 'children'> {
  lead?: string;
  error?: string;
  /** An admin can look the error up. */
  traceable?: boolean;
}

/** A page that asks or tells one thing. */
export function Dialog({ title, lead, error, traceable, script, children }: DialogProps): JSX.Element {
  return (
    <Document title={title} script={script}>
      <div class="card">
        <div class="heading">
          <h1>{title}</h1>
          {lead && <p class="soft">{lead}</p>}
        </div>
        <Problem text={error} />
        <UnsentNotice />
        {children}
        {traceable && <RequestId />}
      </div>
    </Document>
  );
}

function RequestId(): JSX.Element {
  const { t, request } = useVisit();
  return (
    <p class="soft trace center">
      {t('Request ID')} <code>{request.id}</code>
    </p>
  );
}

export function Problem({ text }: { text: string | undefined }): JSX.Element | null {
  return text === undefined ? null : (
    <p class="notice bad" role="alert">
      {text}
    </p>
  );
}

export function Avatar({ name, person }: { name: string; person?: boolean }): JSX.Element {
  return (
    <span class={person ? 'avatar person' : 'avatar'} aria-hidden="true">
      {[...name.trim()][0]?.toUpperCase()}
    </span>
  );
}
