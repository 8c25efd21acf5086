import { randomBytes } from 'node:crypto';
import { built, everyNth, patch } from './seams.js';

/**
 * Ways to break a guarantee inside a running node, each with the rule that must catch it. None breaks
 * another's rule, so one run can try them all.
 */
export const SABOTAGES = {
  /** Answers 201 for a group, and does not keep it. */
  'lose-write': {
    rule: 'write_lost',
    apply() {
      const isDue = everyNth(2);
      return patch('domain/users/groups', 'Groups', 'create', async function (create, input) {
        const group = await create(input);
        if (isDue()) await this.rows.delete({ id: group.id });
        return group;
      });
    },
  },

  /** Changes a user, and records nothing. */
  'lose-audit-row': {
    rule: 'audit_row_missing',
    apply: () =>
      patch('platform/events/events', 'Events', 'publish', async (publish, type, data) =>
        type.name === 'user.updated' ? undefined : publish(type, data),
      ),
  },

  /** Remembers that a token was active. */
  'cache-introspection': {
    rule: 'alive_after_revocation',
    apply() {
      const active = new Map();
      return patch('domain/tokens/introspection', 'Introspection', 'introspect', async (introspect, caller, token) => {
        const answer = active.get(token) ?? (await introspect(caller, token));
        if (answer.active) active.set(token, answer);
        return answer;
      });
    },
  },

  /** Takes a spent code for a new one, and lets every contender win. */
  'spend-code-twice': {
    rule: 'code_spent_twice',
    async apply() {
      await patch('domain/grants/codes', 'Codes', 'find', async (find, text) => {
        const [code, authorization] = await find(text);
        return [code && { ...code, spent: false }, authorization];
      });
      await patch('domain/grants/codes', 'Codes', 'spend', async (spend, ...rest) => (await spend(...rest)) || true);
      await patch('domain/tokens/token-issuer', 'TokenIssuer', 'record', async (record, plan) => {
        const isFirst = plan.authorization.refresh_count === 0;
        return (await record(plan)) || isFirst;
      });
    },
  },

  /** Gives a repeated refresh a successor of its own, and honours it. */
  'fork-family': {
    rule: 'family_forked',
    async apply() {
      const file = 'domain/tokens/refresh-tokens';
      await patch(file, 'RefreshTokens', 'next', function (next, token, authorization, ...rest) {
        const successor = next(token, authorization, ...rest);
        if (successor.refresh) return successor;
        const twin = this.compose(authorization.id, authorization.refresh_count, randomBytes(32).toString('base64url'));
        return { ...successor, token: twin.text };
      });
      await patch(file, 'RefreshTokens', 'standing', (standing, token, authorization, client) =>
        token.count === authorization.refresh_count ? 'current' : standing(token, authorization, client),
      );
    },
  },

  /** Leaves entries out of the pages that follow a follower's first. */
  'skip-list-entries': {
    rule: 'follower_missed_entry',
    apply() {
      const isDue = everyNth(3);
      return patch('domain/tokens/revocation-list', 'RevocationList', 'between', async (between, from, ...rest) =>
        (await between(from, ...rest)).filter(() => from === 0 || !isDue()),
      );
    },
  },

  /** Marks a delivery as made without making it. */
  'drop-webhook': {
    rule: 'webhook_missed',
    apply() {
      const isDue = everyNth(10);
      return patch('features/webhooks/deliveries', 'Deliveries', 'call', async (call, ...rest) =>
        isDue() ? { response_status: 200, error: null } : call(...rest),
      );
    },
  },

  /** Takes the notes about every third person from the outbox, and sends nothing. */
  'drop-scim-change': {
    rule: 'target_diverged',
    apply() {
      const [isDue, dropped] = [everyNth(3), new Map()];
      return patch(
        'features/scim-client/sending/account-sender',
        'AccountSender',
        'send',
        async (send, target, endpoint, id) => {
          if (!dropped.has(id)) dropped.set(id, isDue());
          if (!dropped.get(id)) await send(target, endpoint, id);
        },
      );
    },
  },

  /** Rotates again what another node, or this one, has just rotated. */
  'rotate-twice': {
    rule: 'keys_not_rotated_once',
    apply: () =>
      patch('domain/keys/key-rotation', 'KeyRotation', 'rotateWhenDue', async function (rotateWhenDue) {
        await rotateWhenDue();
        await this.rotateNow();
      }),
  },

  /** Lets every statement wait for its lock on a connection. */
  'wait-in-pool': {
    rule: 'waiters_took_pool',
    needsFault: 'lock-rows',
    apply: () => patch('platform/database/lock-waits', 'LockWaits', 'hasPlaceFor', () => true),
  },

  'outage-as-invalid-client': {
    rule: 'good_client_refused',
    needsFault: 'cut-database',
    async apply() {
      const { OAuthError } = await built('platform/oauth-error');
      await mistakeOutage('/token', new OAuthError('invalid_client', 'No such client.', { reason: 'client_unknown' }));
    },
  },

  'outage-as-500': {
    rule: 'server_error',
    needsFault: 'cut-database',
    apply: () => mistakeOutage('/introspect', new Error('An outage that nothing recognised.')),
  },
};

async function mistakeOutage(route, mistake) {
  const { Unavailable } = await built('platform/errors');
  await patch('app/error.filter', 'ErrorFilter', 'respond', (answer, error, request, reply) =>
    answer(error instanceof Unavailable && request.url === route ? mistake : error, request, reply),
  );
}
