import '@mantine/core/styles.css';
import '@mantine/notifications/styles.css';
import './styles/base.css';
import './styles/shell.css';
import './styles/screens.css';
import './styles/lists.css';
import './styles/forms.css';
import { Button, MantineProvider } from '@mantine/core';
import { Notifications } from '@mantine/notifications';
import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { BASE_PATH, issuerUrl, STYLE_NONCE } from './environment';
import { dropSecondClicks } from './form/double-click';
import { Notice } from './session/notice';
import { resume } from './session/sign-in';
import { SignedIn } from './session/signed-in';
import { cssVariables, theme } from './theme';

// Where the scroll lock of Mantine's dialogs looks for the nonce.
Object.assign(window, { __webpack_nonce__: STYLE_NONCE });
dropSecondClicks();

async function firstPage(): Promise<ReactNode> {
  // Sign-in comes back to the issuer's own address, and must find there what it stored.
  const home = new URL(issuerUrl('/console/'));
  if (location.origin !== home.origin || !location.pathname.startsWith(BASE_PATH)) {
    location.replace(home.href + location.pathname.replace(/^.*?\/console(\/|$)/, '') + location.search);
    return null;
  }
  if (!isSecureContext) {
    return (
      <Notice title="The console needs https">
        Browsers sign in safely only over https or on localhost. Serve Grantkeep over https, and set GRANTKEEP_ISSUER to
        that address.
      </Notice>
    );
  }
  try {
    const user = await resume();
    return user && <SignedIn user={user} />;
  } catch (error) {
    return (
      <Notice title="Signing in did not work" actions={<Button onClick={() => location.reload()}>Try again</Button>}>
        {(error as Error).message}
      </Notice>
    );
  }
}

createRoot(document.getElementById('root')!).render(
  <MantineProvider
    theme={theme}
    cssVariablesResolver={cssVariables}
    defaultColorScheme="auto"
    getStyleNonce={() => STYLE_NONCE}
  >
    <Notifications limit={3} position="bottom-center" containerWidth={340} />
    {await firstPage()}
  </MantineProvider>,
);
