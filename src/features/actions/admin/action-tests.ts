import { Injectable } from '@nestjs/common';
import { Applications } from '../../../domain/access/applications.js';
import { View } from '../../../http/admin/view.js';
import { ClientsService, isReservedClaim, UsersService, type ExtraClaims } from '../../../index.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { InvalidInput } from '../../../platform/errors.js';
import {
  anyObject,
  count,
  email,
  flag,
  listOf,
  OptionalField,
  OutputField,
  text,
  words,
  writeOnly,
} from '../../../platform/input/fields.js';
import { MASK, maskSecret } from '../../../platform/mask-secret.js';
import { textOf, type Answer } from '../../../platform/outbound/call.js';
import { jsonIn } from '../calls/action-answers.js';
import { ActionCaller } from '../calls/action-caller.js';
import type { Action } from '../store/action.entity.js';

const MAX_SHOWN = 20_000;

export class ActionTestInput {
  @OptionalField(text(255), 'Required for access. For claims, none stands for a service.') user_id?: string;
  @OptionalField(text(200), 'Default: the first app that the action names, or a made-up one.') client_id?: string;
  @OptionalField(text(255), 'For legacy_password. Default: the user’s, or a made-up one.') username?: string;
  @OptionalField(writeOnly(text(1024)), 'For legacy_password. Default: a random one.') password?: string;
  @OptionalField(email, 'For sign_up. Default: the user’s, or a made-up one.') email?: string;
}

@View('ActionTest', { nullable: ['status', 'answer', 'verdict', 'error'] })
export class ActionTestView {
  @OutputField(flag, 'Whether the answer could be used.') ok!: boolean;
  @OutputField(anyObject, 'The body that was sent, without the password.') request!: object;
  @OutputField(count, 'Of the answer, if one came.') status!: number | null;
  @OutputField(count) duration_ms!: number;
  @OutputField(words, 'The start of its body, without the password.') answer!: string | null;
  @OutputField(anyObject, 'What would be taken from the answer.') verdict!: object | null;
  @OutputField(listOf(words, 200), 'Claims in the answer that only Grantkeep issues.') ignored_claims!: string[];
  @OutputField(text(255)) error!: string | null;
}

/** Calls an action for an admin to look at. It counts in no figure, and nothing follows from its answer. */
@Injectable()
export class ActionTests {
  constructor(
    private readonly caller: ActionCaller,
    private readonly users: UsersService,
    private readonly clients: ClientsService,
    private readonly applications: Applications,
  ) {}

  async run(action: Action, input: ActionTestInput): Promise<ActionTestView> {
    const { trigger_name: trigger } = action;
    const password = trigger === 'legacy_password' ? (input.password ?? randomId()) : undefined;
    const message = { trigger, ...(await this.requestFor(action, input)), password, trial: true };
    const { answer, verdict, error, milliseconds } = await this.caller.call(action, message);
    const [taken, ignored_claims] =
      verdict && trigger === 'claims' ? withoutReserved(verdict as ExtraClaims) : [verdict, []];
    return {
      ok: error === undefined,
      request: { ...message, password: password && MASK },
      status: answer?.status ?? null,
      duration_ms: Math.round(milliseconds),
      answer: answer ? shownBody(answer, password) : null,
      verdict: taken && 'user' in taken ? { ...taken, user: hiding(password, taken.user) } : (taken ?? null),
      ignored_claims,
      error: error ?? null,
    };
  }

  private async requestFor({ trigger_name, client_ids }: Action, input: ActionTestInput): Promise<object> {
    const user = input.user_id === undefined ? null : await this.users.find(input.user_id);
    if (user === undefined) throw InvalidInput.of('user_id', 'names no user');
    const client_id = input.client_id ?? client_ids[0] ?? 'example-app';
    const client = await this.clients.find(client_id);
    const isSaml = !client && (await this.applications.find(client_id)) !== undefined;
    if (!client && !isSaml && input.client_id !== undefined) throw InvalidInput.of('client_id', 'names no client');
    switch (trigger_name) {
      case 'claims':
        if (isSaml && !user) throw InvalidInput.of('user_id', 'is required, since a SAML app gets nothing for itself');
        return {
          client_id,
          user,
          grant_type: isSaml ? 'saml' : user ? 'authorization_code' : 'client_credentials',
          scope: client?.scope ?? '',
        };
      case 'access':
        if (!user) throw InvalidInput.of('user_id', 'is required, since an access action is asked about a person');
        return { client_id, user, amr: ['pwd'], ip_address: null };
      case 'legacy_password':
        return { client_id, user, username: input.username ?? user?.username ?? 'example-user' };
      case 'sign_up': {
        const person = { email: input.email ?? user?.email ?? 'ada@example.com', name: user?.name ?? 'Ada Example' };
        return {
          client_id,
          user: null,
          organization_id: null,
          ...person,
          email_verified: true,
          locale: 'en',
          ip_address: null,
        };
      }
    }
  }
}

function withoutReserved(claims: ExtraClaims): [taken: ExtraClaims, ignored: string[]] {
  const targets = Object.entries(claims).map(
    ([target, own]) => [target, Object.entries((own ?? {}) as object)] as const,
  );
  const taken = targets.map(([target, entries]) => [
    target,
    Object.fromEntries(entries.filter(([name, value]) => value !== null && !isReservedClaim(name))),
  ]);
  const names = targets.flatMap(([, entries]) => entries.map(([name]) => name));
  return [Object.fromEntries(taken) as ExtraClaims, [...new Set(names.filter(isReservedClaim))]];
}

/** A receiver may echo the password. In JSON it is found however it is escaped, but any other body could hide it. */
function shownBody(answer: Answer, password: string | undefined): string | null {
  const json = jsonIn(answer);
  if (json === undefined && password !== undefined) return null;
  const body = json === undefined ? textOf(answer) : JSON.stringify(hiding(password, json), null, 2);
  return body.slice(0, MAX_SHOWN).toWellFormed();
}

function hiding(password: string | undefined, value: unknown): unknown {
  if (password === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => hiding(password, item));
  if (typeof value === 'object' && value !== null)
    return Object.fromEntries(Object.entries(value).map((entry) => hiding(password, entry) as [string, unknown]));
  if (typeof value !== 'string') return String(value) === password ? MASK : value;
  return maskSecret(value, password);
}
