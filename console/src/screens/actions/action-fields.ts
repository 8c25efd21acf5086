import type { Schemas } from '../../api/client';
import { apps } from '../../form/app-controls';
import { choice, flag, password, text } from '../../form/controls';
import { field, type Control, type Section } from '../../form/field';

type Action = Schemas['Action'];

export const TRIGGERS: Record<Action['trigger'], string> = {
  claims: 'Add claims',
  access: 'Decide on access',
  legacy_password: 'Check a legacy password',
  sign_up: 'Decide on a sign-up',
};

const onError = choice<Action['on_error']>({ refuse: 'Refuse the request', continue: 'Go on without it' });

const seconds: Control<string> = {
  ...text('2'),
  toValue(draft) {
    if (!Number.isFinite(Number(draft))) throw new Error('must be a number, such as 2 or 0.5');
    return draft.trim() ? Number(draft) : null;
  },
};

const half = true;

export const actionSections = (isNew: boolean): Section<Schemas['ActionInput']>[] => [
  {
    title: 'When it is called',
    lead: 'Never for the console or the built-in admin client, so it cannot lock you out.',
    fields: [
      field('id', 'Id', text('Generated'), { half, when: () => isNew }),
      field('trigger', 'Trigger', choice(TRIGGERS), { half }),
      field('client_ids', 'Only for these apps', apps, { help: 'With none, it is called for every app.' }),
      field('enabled', 'Call it', flag, { help: 'You can send trial calls while this is off.' }),
    ],
  },
  {
    title: 'Receiver',
    lead: 'Calls are signed as Standard Webhooks. The request waits for the answer.',
    fields: [
      field('url', 'URL', text('https://example.com/grantkeep/claims'), { required: true }),
      field('secret', isNew ? 'Signing secret' : 'New signing secret', password, {
        help: isNew ? 'Leave it empty to have one generated.' : 'Leave it empty to keep the present one.',
      }),
      field('timeout', 'Seconds to wait, up to 10', seconds, { half }),
      field('on_error', 'If the call fails', onError, { half }),
    ],
  },
];
