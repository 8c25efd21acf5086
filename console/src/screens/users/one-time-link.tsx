import { useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { clientIds } from '../../api/names';
import { choice, flag } from '../../form/controls';
import { field, type Field } from '../../form/field';
import { CreateForm } from '../../form/form';
import { name } from '../../form/name-controls';
import { useMay } from '../../session/admin';
import { announce, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { ShownOnce } from '../../ui/shown-once';
import { Time } from '../../ui/values';
import { ownerIn } from './owner';
import type { Person } from './person';
import { inFull } from './in-full';

type Input = Schemas['LinkInput'];

const purposes = choice<Input['purpose']>({
  password_reset: 'Reset their password, within an hour',
  invitation: 'Accept an invitation, within 7 days',
  email_verification: 'Verify their address',
});

const verification = choice({ email_verification: 'Verify their address' });

/** Someone who signs in elsewhere has no password to set, so at most their address is left to verify. */
export function OneTimeLink({ user, status }: Person): ReactNode {
  const owner = ownerIn(status);
  if (owner?.signsIn && (!user.email || user.email_verified || owner.fields.includes('email_verified'))) return null;
  return (
    <Opener label="One-time link" needs="reset">
      {(close) => <LinkDialog user={user} status={status} close={close} />}
    </Opener>
  );
}

function LinkDialog({ user, status, close }: Person & { close: () => void }): ReactNode {
  const { id, email } = user;
  const owner = ownerIn(status);
  const [link, setLink] = useState<Schemas['Link']>();
  const isAdmin = useMay('write');
  if (link?.url) {
    return (
      <ShownOnce what="link" value={link.url} onClose={close}>
        Hand it over as you would a password. It ends <Time at={link.expires_at} />.
      </ShownOnce>
    );
  }
  // A link that the help desk was handed would prove nothing of the address.
  const mustMail = (purpose: string | undefined): boolean => !isAdmin && purpose === 'email_verification';
  const usual = status.has_password ? 'password_reset' : 'invitation';
  const fields: Field<Input>[] = [
    field('purpose', 'What it lets them do', owner?.signsIn ? verification : purposes),
    field('client_id', 'App to end in', name(clientIds), {
      when: () => isAdmin,
      help: 'They land at its home page afterwards, and not at their account.',
    }),
    field('mail', `Mail it to ${email}`, flag, {
      when: ({ purpose }) => status.can_mail && !mustMail(purpose),
      help: 'Otherwise you get the link to hand over.',
    }),
  ];
  return (
    <Dialog title={`One-time link for ${inFull(user)}`} onClose={close}>
      <CreateForm
        bare
        needs="reset"
        sections={[{ fields }]}
        defaults={{ purpose: owner?.signsIn ? 'email_verification' : usual, mail: status.can_mail }}
        verb="Create link"
        create={(body) =>
          data(
            api.POST('/admin/v1/users/{id}/links', {
              params: { path: { id } },
              body: mustMail(body.purpose) ? { ...body, mail: true } : body,
            }),
          )
        }
        onCancel={close}
        onDone={(made) => {
          if (made.url) return setLink(made);
          announce(`The link is on its way to ${email}`);
          close();
        }}
      />
    </Dialog>
  );
}
