import { Injectable } from '@nestjs/common';
import type { Proof } from '../../domain/access/proof.js';
import { KNOWN_FOR, KnownBrowsers, type Owner } from '../../domain/credentials/known-browsers.js';
import { Login, type Step } from '../../domain/login/login.js';
import { proofOf, Sessions, type SignedInPerson } from '../../domain/sessions/sessions.js';
import type { Person } from '../../domain/users/person.js';
import { Clock } from '../../platform/clock.js';
import { Vault } from '../../platform/crypto/vault.js';
import { actAs } from '../../platform/request-context.js';
import { Cookies } from '../authentication/cookies.js';
import { FRESH_FOR, Freshness, OwnSignInNeeded, SignInNeeded } from '../authentication/freshness.js';
import { assertShownTo } from '../authentication/shown-to.js';
import { Flows, withOwnSignIn, type Flow } from '../pages/flows.js';
import type { Visit } from '../pages/visit.js';

const ROUTES: Record<Step, string> = {
  second_factor: '/sign-in/factor',
  enrol_factor: '/sign-in/enrol',
  change_password: '/sign-in/new-password',
};

/** A half-finished sign-in. It lives in a sealed cookie of its own, and is never a session. */
export interface Progress {
  proof: Proof;
  remember: boolean;
  /** The id of the session that it builds on, if no password was typed for this sign-in. It ends with that session. */
  resumed?: string;
}

/** Leads a browser through the steps that `Login` demands, and starts the session after the last. */
@Injectable()
export class SignInFlow {
  constructor(
    private readonly login: Login,
    private readonly sessions: Sessions,
    private readonly browsers: KnownBrowsers,
    private readonly cookies: Cookies,
    private readonly freshness: Freshness,
    private readonly flows: Flows,
    private readonly vault: Vault,
    private readonly clock: Clock,
  ) {}

  signedIn({ request }: Visit): Promise<SignedInPerson | undefined> {
    return this.sessions.resume(this.cookies.read(request, 'session'));
  }

  /** Whether this session came from a sign-in made for this very flow, a moment ago. */
  justSignedIn({ flow }: Visit, who: SignedInPerson | undefined): boolean {
    return (
      who !== undefined && flow.signedIn?.session_id === who.session.id && this.freshness.isFresh(flow.signedIn.at)
    );
  }

  /** Where a browser that has a session goes instead of the sign-in form, if it can be spared that. */
  async shortcut(visit: Visit): Promise<string | undefined> {
    const who = visit.flow.afresh ? undefined : await this.signedIn(visit);
    if (!who) return undefined;
    const step = await this.login.nextStep(who.person, who.session, visit.flow.mfa === true, who.hasFactor);
    if (!step) return this.flows.nextUrl(visit.flow);
    if (await this.exceeds(who.person, who.session, step)) return this.ownSignInUrl(visit);
    // Whoever finds an old session open must not be able to add their own factor or password to it.
    if (step !== 'second_factor' && !this.freshness.isFresh(who.session.auth_time)) return undefined;
    return this.pause(visit, { proof: proofOf(who), remember: who.session.remembered, resumed: who.session.id }, step);
  }

  /** Call it when a step has been passed. Gives the URL of the next step, or of where the flow leads. */
  async advance(visit: Visit, progress: Progress): Promise<string> {
    const { proof, remember } = progress;
    const person = await this.login.personOf(proof);
    const step = person && (await this.login.nextStep(person, proof, visit.flow.mfa === true));
    if (person && (await this.exceeds(person, proof, step, visit.flow))) return this.ownSignInUrl(visit);
    if (step) return this.pause(visit, progress, step);
    const session_id = await this.startSession(visit, proof, remember);
    if (this.cookies.read(visit.request, 'pending')) this.cookies.clear(visit.reply, 'pending');
    return this.flows.nextUrl({ ...visit.flow, signedIn: { session_id, at: proof.at } });
  }

  /** The sign-in that is waiting at `step`. If there is none, the browser goes back to the start. */
  async waitingAt(visit: Visit, step: Step): Promise<Progress & { person: Person }> {
    const sealed = this.cookies.read(visit.request, 'pending') ?? '';
    const [progress, since = 0] = this.vault.unseal<[Progress, number]>('pending', sealed) ?? [];
    const usable = progress && this.freshness.isFresh(since) && (await this.stillStands(visit, progress));
    const person = usable ? await this.login.personOf(progress.proof) : undefined;
    const present = person ?? (visit.flow.afresh ? undefined : (await this.signedIn(visit))?.person);
    if (present) assertShownTo(visit.request, present.id);
    if (!progress || !person || (await this.login.nextStep(person, progress.proof, visit.flow.mfa === true)) !== step) {
      throw new SignInNeeded(false);
    }
    if (await this.exceeds(person, progress.proof, step)) throw new OwnSignInNeeded();
    actAs({ user_id: person.id });
    visit.shownTo = person.id;
    return { ...progress, person };
  }

  /** Gives the session's id. */
  async startSession(visit: Visit, proof: Proof, remember: boolean): Promise<string> {
    const { request, reply } = visit;
    actAs({ user_id: proof.user_id });
    const started = await this.sessions.start(proof, remember, this.cookies.read(request, 'session'));
    if (!started) throw new SignInNeeded(false);
    const { session, cookie } = started;
    this.cookies.write(reply, 'session', cookie, session.remembered ? session.ends_at - this.clock.now() : undefined);
    // A known browser gets guesses of its own at the password, which a customer's provider must not hand out.
    if (!proof.signed_in_for) this.markAsKnown(visit, { id: proof.user_id, epoch: proof.epoch });
    return session.id;
  }

  /** The cookie by which accounts know this browser. */
  knownAccounts({ request }: Visit): string | undefined {
    return this.cookies.read(request, 'known');
  }

  /** Only for a browser that has passed every step of a sign-in. */
  markAsKnown(visit: Visit, owner: Owner): void {
    this.cookies.write(visit.reply, 'known', this.browsers.add(this.knownAccounts(visit), owner), KNOWN_FOR);
  }

  /** Whether the sign-in is to add a way into an account that it does not open: a factor, a password or a provider. */
  private async exceeds(
    person: Person,
    proof: Pick<Proof, 'signed_in_for'>,
    step: Step | undefined,
    flow?: Flow,
  ): Promise<boolean> {
    const addsAWayIn = step === 'enrol_factor' || step === 'change_password' || flow?.linking !== undefined;
    return addsAWayIn && !(await this.login.opensAccount(person, proof));
  }

  private ownSignInUrl({ flow }: Visit): string {
    return this.flows.url('/sign-in', withOwnSignIn(flow));
  }

  private async stillStands(visit: Visit, { resumed }: Progress): Promise<boolean> {
    return resumed === undefined || (!visit.flow.afresh && (await this.signedIn(visit))?.session.id === resumed);
  }

  private pause(visit: Visit, { proof, remember, resumed }: Progress, step: Step): string {
    const sealed = this.vault.seal('pending', [{ proof, remember, resumed }, this.clock.now()]);
    this.cookies.write(visit.reply, 'pending', sealed, FRESH_FOR);
    return visit.flowUrl(ROUTES[step]);
  }
}
