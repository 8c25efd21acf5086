import { useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { password } from '../../form/controls';
import { field } from '../../form/field';
import { CreateForm, EditForm } from '../../form/form';
import { moment } from '../../form/time-controls';
import { useMay } from '../../session/admin';
import { Confirm, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { timeFromNow } from '../../ui/format';
import { List } from '../../ui/list';
import { Card } from '../../ui/screen';
import { ShownOnce } from '../../ui/shown-once';
import { Empty } from '../../ui/states';
import { Chip, Time } from '../../ui/values';
import { LastSecretWarning } from './last-secret';

type Input = Schemas['SecretInput'];

const SECRET = '/admin/v1/clients/{client_id}/secrets/{id}';
const end = field<Input>('expires_at', 'Ends', moment, { help: 'In your time zone. Leave it empty for never.' });
const given = field<Input>('client_secret', 'Secret', password, { help: 'Leave it empty to have one generated.' });

export function Secrets({
  client: { client_id, token_endpoint_auth_method: method },
}: {
  client: Schemas['Client'];
}): ReactNode {
  const mayWrite = useMay('write');
  if (method && !method.startsWith('client_secret')) {
    return (
      <Card>
        <Empty title="This app has no secret">
          {method === 'none' ? 'It is a public client.' : 'It proves who it is with a signed JWT.'}
        </Empty>
      </Card>
    );
  }
  return (
    <List
      queryKey={['secrets', client_id]}
      load={(query) =>
        data(api.GET('/admin/v1/clients/{client_id}/secrets', { params: { path: { client_id }, query } }))
      }
      keyOf={({ id }) => id}
      empty={['No secrets', 'The app gets no tokens until it has one.']}
      filters={
        <>
          <p className="quiet">
            To rotate: add a secret, move the app to it, and remove the old one once it lies unused.
          </p>
          <Opener look="row" label="Add secret">
            {(close) => <AddSecret client_id={client_id} close={close} />}
          </Opener>
        </>
      }
      columns={{
        'Secret id': ({ id }) => <code>{id}</code>,
        Added: ({ created_at }) => <Time at={created_at} />,
        'Last used': ({ last_used_at }) => <Time at={last_used_at} />,
        Ends: ({ expires_at: at }) =>
          at && Date.parse(at) < Date.now() ? (
            <Chip tone="bad">
              Ended <Time at={at} />
            </Chip>
          ) : (
            <Time at={at} />
          ),
      }}
      actions={
        mayWrite &&
        ((secret) => {
          const params = { path: { client_id, id: secret.id } };
          const warning = <LastSecretWarning {...params.path} />;
          return (
            <>
              <Opener look="row" label="Set end">
                {(close) => (
                  <Dialog title="When does this secret end?" lead={warning} onClose={close}>
                    <EditForm
                      bare
                      of={{ record: secret, etag: undefined }}
                      sections={[{ fields: [end] }]}
                      save={(body) => data(api.PATCH(SECRET, { params, body }))}
                      onCancel={close}
                      onDone={close}
                    />
                  </Dialog>
                )}
              </Opener>
              <Confirm
                look="row"
                label="Remove"
                title="Remove this secret?"
                done="Removed the secret"
                run={() => data(api.DELETE(SECRET, { params }))}
              >
                {warning}
                It was {secret.last_used_at ? `last used ${timeFromNow(secret.last_used_at)}` : 'never used'}. The
                tokens that it earned live on: if it has leaked, revoke the app’s tokens too.
              </Confirm>
            </>
          );
        })
      }
    />
  );
}

function AddSecret({ client_id, close }: { client_id: string; close: () => void }): ReactNode {
  const [secret, setSecret] = useState<string>();
  if (secret) return <ShownOnce what="secret" value={secret} onClose={close} />;
  return (
    <Dialog title="Add a secret" lead="The present secrets keep working." onClose={close}>
      <CreateForm
        bare
        sections={[{ fields: [end, given] }]}
        verb="Add"
        create={(body) =>
          data(api.POST('/admin/v1/clients/{client_id}/secrets', { params: { path: { client_id } }, body }))
        }
        onCancel={close}
        onDone={({ client_secret }) => setSecret(client_secret)}
      />
    </Dialog>
  );
}
