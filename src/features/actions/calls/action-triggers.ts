import { Injectable } from '@nestjs/common';
import {
  Extensions,
  type AccessDecision,
  type AccessRuleRequest,
  type ClaimsRequest,
  type ClientExtension,
  type ExtraClaims,
  type LegacyPasswordDecision,
  type LegacyPasswordRequest,
  type SignUpDecision,
  type SignUpRequest,
} from '../../../index.js';
import { SECOND } from '../../../platform/clock.js';
import { joinAttributes } from '../../../platform/input/extension-answers.js';
import { ActionStats } from '../store/action-stats.js';
import type { Action, Trigger } from '../store/action.entity.js';
import { Actions } from '../store/actions.js';
import { joinClaims, type Verdicts } from './action-answers.js';
import { ActionCaller, type CallResult } from './action-caller.js';

/** The longest that an extension may take. Each action has a shorter limit of its own. */
const EXTENSION_SECONDS = 30;
/** For all actions that are asked in turn, so that the last of them ends before the extension does. */
const IN_TURN_MS = (EXTENSION_SECONDS - 2) * SECOND;

/** Calls the actions from the extension points that any plug-in has. */
@Injectable()
export class ActionTriggers {
  constructor(
    private readonly actions: Actions,
    private readonly caller: ActionCaller,
    private readonly stats: ActionStats,
    extensions: Extensions,
  ) {
    const at = (trigger: Trigger): ClientExtension => ({
      name: `${trigger} actions`,
      timeout: EXTENSION_SECONDS,
      appliesTo: (clientId) => actions.anyDueAt(trigger, clientId),
    });
    extensions.addClaimSource({ ...at('claims'), claims: (request) => this.claims(request) });
    extensions.addAccessRule({ ...at('access'), check: (request) => this.access(request) });
    extensions.addLegacyPasswordSource({ ...at('legacy_password'), check: (request) => this.legacyPassword(request) });
    extensions.addSignUpRule({ ...at('sign_up'), check: (request) => this.signUp(request) });
  }

  private async claims(request: ClaimsRequest): Promise<ExtraClaims> {
    const results = await this.sideBySide('claims', request);
    let claims: ExtraClaims = {};
    for (const [, result] of results) {
      const joined = result.verdict ? joinClaims(claims, result.verdict) : claims;
      if (joined) claims = joined;
      else result.error = 'Its claims and those of earlier actions are too large together.';
    }
    for (const [action, result] of results) this.note(action, result);
    for (const [action, result] of results) refuseOnError(action, result);
    return claims;
  }

  private async access(request: AccessRuleRequest): Promise<AccessDecision> {
    const verdicts = await this.verdictsOn('access', request);
    return (
      verdicts.find(({ allow }) => !allow) ?? {
        allow: true,
        require_mfa: verdicts.some(({ require_mfa }) => require_mfa),
      }
    );
  }

  private async signUp(request: SignUpRequest): Promise<SignUpDecision> {
    const message = { ...request, user: null };
    const verdicts = await this.verdictsOn('sign_up', message);
    const refusal = verdicts.find(({ allow }) => !allow);
    return (
      refusal ?? {
        allow: true,
        attributes: verdicts.map(({ attributes }) => attributes).reduce((all, one) => joinAttributes(all, one), {}),
      }
    );
  }

  private async verdictsOn<At extends 'access' | 'sign_up'>(
    trigger: At,
    request: { client_id: string | null },
  ): Promise<Verdicts[At][]> {
    const results = await this.sideBySide(trigger, request);
    for (const [action, result] of results) this.note(action, result);
    const verdicts = results.flatMap(([, { verdict }]) => (verdict ? [verdict] : []));
    // A no comes before another action's error: trying again would not help this person.
    if (verdicts.every(({ allow }) => allow)) for (const [action, result] of results) refuseOnError(action, result);
    return verdicts;
  }

  /** In turn, so that a password goes no further than the first system that knows it. */
  private async legacyPassword(request: LegacyPasswordRequest): Promise<LegacyPasswordDecision> {
    const deadline = performance.now() + IN_TURN_MS;
    const failed: [Action, CallResult<'legacy_password'>][] = [];
    for (const action of await this.actions.dueAt('legacy_password', request.client_id)) {
      const timeout = Math.min(action.timeout_ms, Math.floor(deadline - performance.now()));
      const result: CallResult<'legacy_password'> =
        timeout > 0
          ? await this.caller.call(action, { trigger: 'legacy_password', ...request }, timeout)
          : { milliseconds: 0, error: 'Earlier actions used up the time.' };
      this.note(action, result);
      if (result.verdict?.allow) return result.verdict;
      if (result.error !== undefined) failed.push([action, result]);
    }
    for (const [action, result] of failed) refuseOnError(action, result);
    return { allow: false, unavailable: failed.length > 0 };
  }

  private async sideBySide<At extends Trigger>(
    trigger: At,
    request: { client_id: string | null },
  ): Promise<(readonly [Action, CallResult<At>])[]> {
    const due = await this.actions.dueAt(trigger, request.client_id);
    return Promise.all(
      due.map(async (action) => [action, await this.caller.call(action, { trigger, ...request })] as const),
    );
  }

  private note(action: Action, { milliseconds, error, verdict }: CallResult<Trigger>): void {
    this.stats.note(action, {
      milliseconds,
      error,
      denied: verdict !== undefined && 'allow' in verdict && !verdict.allow,
    });
  }
}

function refuseOnError({ id, on_error }: Action, { error }: { error?: string }): void {
  if (error !== undefined && on_error === 'refuse') throw new Error(`Action ${id}: ${error}`);
}
