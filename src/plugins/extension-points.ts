import { Injectable } from '@nestjs/common';
import { PluginAccessRules, SECOND_FACTOR_REQUIRED } from '../domain/access/access-rules.js';
import { isMultiFactor } from '../domain/access/proof.js';
import { CONSOLE_CLIENT, FIRST_ADMIN } from '../domain/apis/built-in.js';
import { ClaimSources, isOurClaim } from '../domain/claims/claim-sources.js';
import { LegacyPasswordChecks } from '../domain/login/legacy-password-checks.js';
import { SignUpRules } from '../domain/registration/sign-up-rules.js';
import { OperatorError } from '../platform/errors.js';
import {
  joinAttributes,
  readAccessDecision,
  readClaims,
  readLegacyDecision,
  readSignUpDecision,
  withUserinfo,
} from '../platform/input/extension-answers.js';
import { Log } from '../platform/log.js';
import { nearMiss } from '../platform/parameters.js';
import { requestContext } from '../platform/request-context.js';
import {
  Extensions,
  type AccessRule,
  type ClaimSource,
  type ClientExtension,
  type CustomGrantType,
  type EventHandler,
  type LegacyPasswordSource,
  type SignUpRule,
} from './api/extensions.js';
import { plainOrganization, plainUser } from './plain-data.js';
import { PluginCalls, type GuardedCall } from './plugin-calls.js';
import { PluginEvents } from './plugin-events.js';
import { PluginGrants } from './plugin-grants.js';

const MAX_WARNINGS = 100;

/** Leads from the public API to the core's registries: plain data out, and checked answers back. */
@Injectable()
export class ExtensionPoints extends Extensions {
  private isOpen = true;
  private readonly warned = new Set<string>();

  constructor(
    private readonly claimSources: ClaimSources,
    private readonly accessRules: PluginAccessRules,
    private readonly legacyChecks: LegacyPasswordChecks,
    private readonly signUpRules: SignUpRules,
    private readonly grants: PluginGrants,
    private readonly events: PluginEvents,
    private readonly calls: PluginCalls,
    private readonly log: Log,
  ) {
    super();
  }

  /** A later rule would hold in one worker and not in another, and only for some requests. */
  close(): void {
    this.isOpen = false;
  }

  addClaimSource(source: ClaimSource): void {
    this.assertUsable(source, 'claims', 'addClaimSource');
    const [call, applies] = this.guards(source);
    this.claimSources.add(source.name, ({ person, organization, application: { client_id }, grantType, scopes }) =>
      onlyIf(applies(client_id), async () => {
        const request = {
          client_id,
          user: person ? plainUser(person) : null,
          organization: plainOrganization(organization ?? person?.organization),
          grant_type: grantType,
          scope: scopes.join(' '),
        };
        const added = await call(async (signal) => readClaims(await source.claims(request, signal)));
        for (const claims of Object.values(added ?? {})) this.warnOfOurClaims(source.name, claims ?? {});
        return added && withUserinfo(added);
      }),
    );
  }

  addAccessRule(rule: AccessRule): void {
    this.assertUsable(rule, 'check', 'addAccessRule');
    const [call, applies] = this.guards(rule);
    this.accessRules.add(rule.name, ({ person, organization, application: { client_id }, amr, addressOf }) =>
      onlyIf(applies(client_id), async () => {
        const ip_address = addressOf ? await addressOf() : (requestContext.getStore()?.address ?? null);
        const request = {
          client_id,
          user: plainUser(person),
          organization: plainOrganization(organization),
          amr: [...amr],
          ip_address,
        };
        const { allow, message, require_mfa } = await call(async (signal) =>
          readAccessDecision(await rule.check(request, signal)),
        );
        if (!allow) return { reason: 'access_rule_refused', message, details: { extension: rule.name } };
        return require_mfa && !isMultiFactor({ amr }) ? SECOND_FACTOR_REQUIRED : undefined;
      }),
    );
  }

  addLegacyPasswordSource(source: LegacyPasswordSource): void {
    this.assertUsable(source, 'check', 'addLegacyPasswordSource');
    const [call, applies] = this.guards(source);
    this.legacyChecks.add(source.name, {
      appliesTo: async (clientId) => applies(clientId ?? null),
      check({ username, password, person, clientId }) {
        const request = { client_id: clientId ?? null, user: person ? plainUser(person) : null, username, password };
        // What was typed as the name is too often a password.
        const secrets = [password, username];
        return call(async (signal) => readLegacyDecision(await source.check(request, signal)), secrets);
      },
    });
  }

  addSignUpRule(rule: SignUpRule): void {
    this.assertUsable(rule, 'check', 'addSignUpRule');
    const [call, applies] = this.guards(rule);
    this.signUpRules.add(rule.name, async (newcomer, earlier) => {
      if (!(await applies(newcomer.client_id))) return undefined;
      const request = { ...newcomer, ip_address: requestContext.getStore()?.address ?? null };
      return call(async (signal) => {
        const decision = readSignUpDecision(await rule.check(request, signal));
        return { ...decision, attributes: joinAttributes(earlier, decision.attributes) };
      });
    });
  }

  addGrantType(grant: CustomGrantType): void {
    this.assertUsable(grant, 'authenticate', 'addGrantType');
    this.grants.add(grant);
  }

  onEvent<Type extends string>(type: Type, handler: EventHandler<Type>): void {
    this.assertUsable(handler, 'handle', `onEvent('${type}')`);
    this.events.add(type, handler as EventHandler<string>);
  }

  /** Each has its own limit, so that calls which hang for one app refuse no app that the extension is not for. */
  private guards(extension: ClientExtension): [GuardedCall, (clientId: string | null) => boolean | Promise<boolean>] {
    const { name, timeout } = extension;
    const asking = this.calls.guard(name, timeout);
    return [this.calls.guard(name, timeout), (clientId) => appliesTo(extension, asking, clientId)];
  }

  private assertUsable<Method extends string>(extension: Record<Method, unknown>, method: Method, adder: string): void {
    if (!this.isOpen) throw new Error('The server has started. Add extensions in a constructor or in onModuleInit.');
    if (typeof (extension as Partial<typeof extension> | undefined)?.[method] !== 'function')
      throw new OperatorError(`${adder} takes an object with a method ${method}().`);
    // Left unread, it would let the extension run for every app.
    const slip = nearMiss('appliesTo', Object.keys(extension));
    if (slip && slip !== 'appliesTo') throw new OperatorError(`${adder} was given ${slip}. It is spelt appliesTo.`);
  }

  private warnOfOurClaims(extension: string, claims: object): void {
    for (const claim of Object.keys(claims).filter(isOurClaim)) {
      if (this.warned.has(`${extension} ${claim}`) || this.warned.size >= MAX_WARNINGS) continue;
      this.warned.add(`${extension} ${claim}`);
      this.log.warn('An extension gave a claim that only Grantkeep issues. It is left out', { extension, claim });
    }
  }
}

/** Every token request asks, so one that is known not to apply costs no promise. */
function onlyIf<T>(applies: boolean | Promise<boolean>, work: () => Promise<T>): Promise<T | undefined> | undefined {
  return applies === false ? undefined : Promise.resolve(applies).then((does) => (does ? work() : undefined));
}

/** Nothing runs for the built-in clients, so that no extension can lock the admins out. */
function appliesTo(extension: ClientExtension, call: GuardedCall, clientId: string | null): boolean | Promise<boolean> {
  if (clientId === FIRST_ADMIN || clientId === CONSOLE_CLIENT) return false;
  if (!extension.appliesTo) return true;
  let answer: unknown;
  try {
    answer = extension.appliesTo(clientId);
  } catch (error) {
    answer = Promise.reject(error as Error);
  }
  // An answer that comes at once needs no timer.
  if (typeof answer === 'boolean') return answer;
  const checked = Promise.resolve(answer).then((value) => {
    if (typeof value !== 'boolean') throw new Error('appliesTo must answer true or false.');
    return value;
  });
  // `call` may refuse without waiting for it, and a rejection that no one handles would end the process.
  checked.catch(() => undefined);
  return call(() => checked);
}
