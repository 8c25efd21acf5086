import { Injectable } from '@nestjs/common';
import { UpstreamFailure } from '../../../../domain/connections/upstream/upstream-failure.js';
import type { UpstreamIdentity } from '../../../../domain/connections/upstream/upstream-identity.js';
import { UpstreamProtocols } from '../../../../domain/connections/upstream/upstream-protocols.js';
import type { UpstreamProvider } from '../../../../domain/connections/upstream/upstream-provider.js';
import { domainOf } from '../../../../domain/users/addresses.js';
import { DRAFT_STATE } from '../../../../http/sign-in/provider-drafts.js';
import { Clock, MINUTE } from '../../../../platform/clock.js';
import { randomSecret, sha256 } from '../../../../platform/crypto/secrets.js';
import { Events } from '../../../../platform/events/events.js';
import { email as mailAddress } from '../../../../platform/input/fields.js';
import { actAs, currentActor } from '../../../../platform/request-context.js';
import { issuerOf, type OidcSettings } from '../../../oidc-upstream/index.js';
import { SamlDrafts, type ProviderFacts, type SamlDeparture } from '../../../saml-upstream/index.js';
import type { Commit } from '../commit.js';
import { SsoTried } from '../setup-events.js';
import { SetupRefusal } from '../setup-refusal.js';
import { isFilledIn, SsoDrafts, START_AGAIN } from './sso-drafts.js';
import { SsoRecords, type SsoState, type TrialOutcome } from './sso-records.js';
import { faultOf } from './trial-faults.js';

const TIME_AWAY = 15 * MINUTE;
const MAX_ATTRIBUTES = 30;
const MAX_VALUES = 5;
const MAX_SHOWN_LENGTH = 200;

/** A sign-in at the provider that makes no session and no account. An organization has one at a time. */
@Injectable()
export class SsoTrials {
  constructor(
    private readonly records: SsoRecords,
    private readonly drafts: SsoDrafts,
    private readonly protocols: UpstreamProtocols,
    private readonly saml: SamlDrafts,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** @param back The URL of the page that shows the outcome. */
  async begin(organizationId: string, back: string, commit: Commit): Promise<SamlDeparture> {
    const sso = await this.records.stateOf(organizationId);
    if (!sso.present || !isFilledIn(sso.present)) throw new SetupRefusal(START_AGAIN);
    await this.drafts.countAttempt(organizationId);
    const state = DRAFT_STATE + randomSecret();
    const digest = this.records.digestOf(sso.connectionId, sso.present);
    const { departure, checks, provider } = await this.depart(this.records.candidateOf(sso, sso.present), state);
    const { host } = new URL('url' in departure ? departure.url : departure.action);
    const awaited = { stateHash: sha256(state), checks, provider, host, back, actor: currentActor() };
    await commit(() =>
      this.records.edit(organizationId, (latest) =>
        this.records.keepTrial(latest, { digest, at: this.clock.now(), awaited }),
      ),
    );
    return departure;
  }

  /** Gives `back`, or nothing if no trial of the present settings waits for this answer. */
  async finish(connectionId: string, state: string, answer: string): Promise<string | undefined> {
    const known = await this.records.withConnectionId(connectionId);
    const sso = known && this.awaits(known, state) ? await this.take(known.organizationId, state) : undefined;
    if (!sso?.present || !sso.trial?.awaited) return undefined;
    const { digest, awaited } = sso.trial;
    const candidate = this.records.candidateOf(sso, sso.present);
    const outcome = await this.judge(candidate, sso.domains, awaited.checks, state, answer);
    const { fault, person } = outcome;
    actAs(awaited.actor);
    await this.records.edit(sso.organizationId, async (latest) => {
      // The settings may have changed while the provider was being asked.
      if (latest.trial?.digest !== digest) return;
      await this.records.keepTrial(latest, { digest, at: this.clock.now(), outcome });
      await this.records.keepVerdict(
        latest,
        digest,
        fault ? undefined : { domain: domainOf(person!.email!), provider: awaited.provider, host: awaited.host },
      );
      await this.events.publish(SsoTried, { organization_id: sso.organizationId, passed: !fault, reason: fault });
    });
    return awaited.back;
  }

  private awaits({ trial }: SsoState, state: string): boolean {
    return trial?.awaited?.stateHash === sha256(state) && this.clock.now() - trial.at < TIME_AWAY;
  }

  /** One answer for each trial, so the limit on trials bounds the calls that answers cause. */
  private take(organizationId: string, state: string): Promise<SsoState | undefined> {
    return this.records.edit(organizationId, async (sso, { enabled }) => {
      if (!enabled || !this.awaits(sso, state)) return undefined;
      await this.records.keepTrial(sso, { ...sso.trial!, awaited: undefined });
      return sso;
    });
  }

  private async depart(
    candidate: UpstreamProvider,
    state: string,
  ): Promise<{ departure: SamlDeparture; checks: unknown; provider: string }> {
    if (candidate.type === 'saml') {
      const facts = await this.drafts.factsOf(candidate);
      return { departure: await this.saml.begin(candidate, facts, state), checks: facts, provider: facts.entity_id };
    }
    const { url, checks } = await this.drafts.beginOidc(candidate, state);
    return { departure: { url }, checks, provider: issuerOf(candidate.settings as OidcSettings) };
  }

  private async judge(
    candidate: UpstreamProvider,
    domains: string[],
    checks: unknown,
    state: string,
    answer: string,
  ): Promise<TrialOutcome> {
    if (candidate.type === 'saml') {
      const posted = { message: answer, relayState: state };
      const { identity, refusal = '', attributes } = await this.saml.finish(candidate, checks as ProviderFacts, posted);
      return {
        ...(identity ? outcomeOf(identity, domains) : { fault: faultOf(refusal) }),
        attributes: attributes
          .slice(0, MAX_ATTRIBUTES)
          .map(([name, values]) => [shown(name), values.slice(0, MAX_VALUES).map(shown)]),
      };
    }
    try {
      return outcomeOf(await this.protocols.get('oidc')!.finish(candidate, checks, answer), domains);
    } catch (error) {
      if (error instanceof UpstreamFailure) return { fault: faultOf(error.reason, error.refusal.details?.cause) };
      throw error;
    }
  }
}

function outcomeOf(
  { report: { subject, fields }, emailIsUnverified, mfa }: UpstreamIdentity,
  domains: string[],
): TrialOutcome {
  // As at a sign-in: Entra ID may send the address as the username alone.
  const addresses = [fields.email?.trim(), fields.username.trim()].filter(
    (one): one is string => mailAddress.check(one) === undefined,
  );
  const email = addresses.find((one) => domains.includes(domainOf(one))) ?? addresses[0] ?? null;
  const name = shown(fields.name ?? [fields.given_name, fields.family_name].filter(Boolean).join(' ')) || null;
  const person = { subject: shown(subject), email, name, mfa };
  if (email === null) return { person, fault: 'no_address' };
  if (!domains.includes(domainOf(email))) return { person, fault: 'outside' };
  return emailIsUnverified ? { person, fault: 'unverified' } : { person };
}

function shown(value: string): string {
  return value.slice(0, MAX_SHOWN_LENGTH).toWellFormed();
}
