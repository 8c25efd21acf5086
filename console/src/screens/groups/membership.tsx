import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { field, type Field } from '../../form/field';
import { CreateForm } from '../../form/form';
import { moment } from '../../form/time-controls';
import { announce, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { Quiet, Time } from '../../ui/values';

export const MEMBER = '/admin/v1/groups/{id}/members/{user_id}';

type Terms = Schemas['MembershipTerms'];
type Input = Schemas['MembershipInput'];

export function endField<Values extends Input>(): Field<Values> {
  return field('expires_at', 'Membership ends', moment, {
    help: 'No token outlives it. Left empty, it lasts as long as the group allows.',
  });
}

export function MembershipEnd({ expires_at, kept_by_source }: Terms): ReactNode {
  return kept_by_source ? <Quiet>Not while a source gives it</Quiet> : <Time at={expires_at} exact />;
}

interface Props {
  path: { id: string; user_id: string };
  /** Of the row: the person, or the group. */
  name: string;
  terms: Terms;
}

export function ChangeEnd({ path, name, terms: { expires_at, kept_by_source } }: Props): ReactNode {
  const lead = kept_by_source
    ? 'A source gives this membership. Saving gives it in your name too, so it lasts until your end even if the source lets go.'
    : 'It then counts as given by you. An earlier end stops the tokens that stand on it, and apps get new ones.';
  return (
    <Opener label="Change end" look="row">
      {(close) => (
        <Dialog title={`Change the end for ${name}`} lead={lead} onClose={close}>
          <CreateForm<Input, unknown>
            bare
            sections={[{ fields: [endField()] }]}
            defaults={{ expires_at: expires_at ?? undefined }}
            verb="Save"
            create={(body) => data(api.PUT(MEMBER, { params: { path }, body }))}
            onCancel={close}
            onDone={() => {
              announce('Saved');
              close();
            }}
          />
        </Dialog>
      )}
    </Opener>
  );
}
