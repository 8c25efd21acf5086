import { Injectable } from '@nestjs/common';
import { Config } from '../../platform/config/config.js';
import { extend } from '../../platform/extend.js';
import { Semaphore } from '../../platform/semaphore.js';
import { SignInAge } from '../connections/upstream/sign-in-age.js';
import type { Person } from '../users/person.js';
import {
  AccessRules,
  PluginAccessRules,
  SECOND_FACTOR_REQUIRED,
  type AccessQuestion,
  type Denial,
} from './access-rules.js';
import type { Application } from './application.js';
import {
  isCurable,
  OrganizationRules,
  rolesWithin,
  type OrganizationAccess,
  type OrganizationVerdict,
} from './organization-access.js';
import { isMultiFactor } from './proof.js';

/** How many of the launcher's apps the plug-ins are asked about. The others are judged when they are opened. */
const MAX_ASKED_AT_ONCE = 50;
/** For all launchers together, which must leave most of a rule's calls to requests for tokens. */
const MAX_ASKED_BY_LAUNCHERS = 2 * MAX_ASKED_AT_ONCE;

declare const admitted: unique symbol;

/** Only the policy makes one, and whatever issues a token or an assertion for a person takes nothing else. */
export type AdmittedPerson = Person & { readonly [admitted]: true; readonly organization?: OrganizationAccess };

export type Judgement = { admitted: AdmittedPerson; denial?: undefined } | { admitted?: undefined; denial: Denial };

/** May this person use this app now, and what must they still prove? */
@Injectable()
export class AccessPolicy {
  private readonly launchers = new Semaphore(MAX_ASKED_BY_LAUNCHERS, 0);

  constructor(
    private readonly rules: AccessRules,
    private readonly pluginRules: PluginAccessRules,
    private readonly organizations: OrganizationRules,
    private readonly config: Config,
    signInAge: SignInAge,
  ) {
    rules.add('user is enabled', ({ person }) => (person.enabled ? undefined : { reason: 'user_disabled' }));
    rules.add('app is enabled', ({ application }) => (application.enabled ? undefined : { reason: 'client_disabled' }));
    rules.add('provider has seen them lately', async ({ person, amr, signedInFor, inSession, identities }) =>
      !inSession && (await signInAge.lapsedAt(person.id, { amr, signed_in_for: signedInFor }, identities))
        ? { reason: 'upstream_sign_in_too_old' }
        : undefined,
    );
    rules.add('provider is still in use', async ({ person, signedInFor, inSession }) =>
      !inSession && (await signInAge.isWithdrawn(person.id, signedInFor))
        ? { reason: 'upstream_provider_withdrawn' }
        : undefined,
    );
    rules.add('allowed groups', ({ person, application: { allowed_groups } }) =>
      allowed_groups.length === 0 || person.groups.some(({ id }) => allowed_groups.includes(id))
        ? undefined
        : { reason: 'user_not_in_allowed_groups' },
    );
    rules.add('second factor', (question) =>
      !isMultiFactor(question) && this.requiresMfa(question.person, question.application)
        ? SECOND_FACTOR_REQUIRED
        : undefined,
    );
  }

  /** Call it outside a transaction. It throws where a plug-in's rule fails. */
  async judge(question: AccessQuestion): Promise<Judgement> {
    const { access, denial: ours } = await this.byOurRules(question);
    return judgement(question.person, access, ours ?? (await this.byPlugins(question, access)));
  }

  /** For someone whom `judge` has just admitted, and whose row is now held: our own rules, on the row as it is now. */
  async judgeAgain(earlier: AdmittedPerson, question: AccessQuestion): Promise<Judgement> {
    if (earlier.id !== question.person.id) throw new Error('Another person was admitted.');
    const organizationId = earlier.organization?.id ?? null;
    const { access, denial } = await this.byOurRules(extend(question, { organizationId }));
    // It must be older than the groups that were read, and this one is.
    return judgement(extend(question.person, { groupsGeneration: earlier.groupsGeneration }), access, denial);
  }

  /** For what is judged too often to ask the plug-ins each time. It admits nobody: only `judge` does. */
  async denialByOurRules(question: AccessQuestion): Promise<Denial | undefined> {
    return (await this.byOurRules(question)).denial;
  }

  /** Those that the person could open from their session, if need be after a further step. */
  async usable<App extends Application>(
    person: Person,
    signIn: Pick<AccessQuestion, 'amr' | 'signedInFor' | 'organizationId'>,
    applications: App[],
  ): Promise<App[]> {
    const about = (application: App): AccessQuestion => ({ person, application, ...signIn, inSession: true });
    const bars = (denial: Denial | undefined): boolean => denial !== undefined && !isCurable(denial);
    const ours: [App, OrganizationAccess | undefined][] = [];
    for (const one of applications) {
      const { access, denial } = await this.byOurRules(about(one));
      if (!bars(denial)) ours.push([one, access]);
    }
    // A rule that fails hides nothing. Opening the app then says what is wrong.
    const denials = await Promise.all(
      ours
        .slice(0, MAX_ASKED_AT_ONCE)
        .map(([one, access]) => this.launchers.run(() => this.byPlugins(about(one), access)).catch(() => undefined)),
    );
    return ours.filter((_, index) => !bars(denials[index])).map(([one]) => one);
  }

  /**
   * What keeps the person out of the app however they sign in, or nothing if they may use it. The plug-ins' rules are not
   * asked, since they judge one sign-in, with its time and place.
   */
  async standingDenial(person: Person, application: Application): Promise<Denial | undefined> {
    const denial = await this.denialByOurRules({ person, application, amr: [], signedInFor: null, inSession: true });
    return denial && isCurable(denial) ? undefined : denial;
  }

  requiresMfa(person: Person, application?: Application): boolean {
    const byGroup = person.mfa_demanded_by !== null || person.groups.some((group) => group.require_mfa);
    return this.config.requireMfa || application?.require_mfa === true || byGroup;
  }

  private async byOurRules(question: AccessQuestion): Promise<OrganizationVerdict> {
    const { access, denial } = await this.organizations.judge(question);
    const denials: (Denial | undefined)[] = [];
    for (const rule of this.rules.all) {
      const answer = rule(question);
      denials.push(answer && (await answer));
    }
    return { access, denial: gravest([...denials, denial]) };
  }

  private async byPlugins(
    question: AccessQuestion,
    organization: OrganizationAccess | undefined,
  ): Promise<Denial | undefined> {
    const told = extend(question, { organization });
    const asked = this.pluginRules.all.map((rule) => rule(told)).filter((answer) => answer !== undefined);
    return asked.length === 0 ? undefined : gravest(await Promise.all(asked.map(async (answer) => answer)));
  }
}

/** No one is sent for a further step only to be refused afterwards. A new sign-in comes before its second factor. */
function gravest(denials: (Denial | undefined)[]): Denial | undefined {
  const all = denials.filter((one) => one !== undefined);
  return all.find((one) => !isCurable(one)) ?? all.find((one) => one !== SECOND_FACTOR_REQUIRED) ?? all[0];
}

function judgement(
  person: Person,
  organization: OrganizationAccess | undefined,
  denial: Denial | undefined,
): Judgement {
  if (denial) return { denial };
  if (!organization && !('organization' in person)) return { admitted: person as AdmittedPerson };
  return {
    admitted: extend(person, { organization, roles: rolesWithin(organization, person.roles) }) as AdmittedPerson,
  };
}
