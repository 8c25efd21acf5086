import { Controller, Get, Post } from '@nestjs/common';
import type { Proof } from '../../domain/access/proof.js';
import { SignInAge } from '../../domain/connections/upstream/sign-in-age.js';
import type { UpstreamProvider } from '../../domain/connections/upstream/upstream-provider.js';
import { Passkeys } from '../../domain/credentials/passkeys.js';
import { Login } from '../../domain/login/login.js';
import { found } from '../../platform/errors.js';
import { ForBrowsers } from '../authentication/access.js';
import { attempt, Mistake, type Explanation } from '../pages/explain.js';
import { appIdOf } from '../pages/flows.js';
import { Visit } from '../pages/visit.js';
import { Visiting } from '../pages/visits.js';
import { ProviderChoice } from './provider-choice.js';
import { PageLinks } from './page-links.js';
import { SignInFlow } from './sign-in-flow.js';
import { SignInPage } from './sign-in.page.js';
import { UpstreamRedirects } from './upstream-redirects.js';

/** The first step: a password, a passkey, or the way to an upstream provider. */
@Controller('sign-in')
@ForBrowsers()
export class SignInController {
  constructor(
    private readonly links: PageLinks,
    private readonly login: Login,
    private readonly passkeys: Passkeys,
    private readonly signInFlow: SignInFlow,
    private readonly choice: ProviderChoice,
    private readonly signInAge: SignInAge,
    private readonly redirects: UpstreamRedirects,
  ) {}

  @Get()
  async form(@Visiting() visit: Visit): Promise<string> {
    const shortcut = await this.signInFlow.shortcut(visit);
    if (shortcut !== undefined) return visit.redirect(shortcut);
    const hinted = await this.choice.hinted(visit.flow, await this.choice.offered(visit.flow));
    return hinted ? this.redirects.send(visit, hinted) : this.show(visit);
  }

  @Post()
  async withPassword(@Visiting() visit: Visit): Promise<string> {
    const [username, password] = [visit.field('username'), visit.field('password')];
    const { flow } = visit;
    const leave = (to: UpstreamProvider): Promise<string> =>
      this.redirects.send(visit, to, username.trim().slice(0, 254));
    // A password keeps the sign-in here, so that a local admin in the same domain gets in while the provider is down.
    const provider =
      password === '' ? await this.choice.forAddress(flow, await this.choice.offered(flow), username) : undefined;
    if (provider) return leave(provider);
    const refusal = visit.t('The username or password is wrong, or the account is disabled.');
    return this.shownOnFailure(visit, async () => {
      const proof = await this.login.withPassword(username, password, {
        known: this.signInFlow.knownAccounts(visit),
        clientId: appIdOf(flow),
      });
      const demanded = await this.choice.insteadOfPassword(flow, username, proof);
      return demanded ? leave(demanded) : this.carryOn(visit, proof, refusal);
    });
  }

  @Post('passkey')
  withPasskey(@Visiting() visit: Visit): Promise<string> {
    const refusal = visit.t('That passkey was not accepted. Try again, or use your password.');
    return this.shownOnFailure(visit, async () =>
      this.carryOn(visit, await this.login.withPasskey(visit.browser, visit.field('passkey')), refusal),
    );
  }

  /** For a page that has been open for a while. */
  @Get('passkey/challenge')
  renewChallenge(@Visiting() visit: Visit): { challenge: string } {
    return { challenge: found(this.passkeys.renew(visit.field('old')), 'challenge') };
  }

  private shownOnFailure(visit: Visit, step: () => Promise<string>): Promise<string> {
    return attempt(visit, (problem) => this.show(visit, problem), step);
  }

  private async carryOn(visit: Visit, proof: Proof | undefined, refusal: string): Promise<string> {
    if (!proof) throw new Mistake(refusal);
    const lapsed = await this.signInAge.lapsedAt(proof.user_id, proof);
    if (lapsed) return this.redirects.send(visit, lapsed);
    // Signing in again to confirm something must not shorten a session that was to be remembered.
    const earlier = await this.signInFlow.signedIn(visit);
    const remember =
      visit.parameters.has('remember') || (earlier?.person.id === proof.user_id && earlier.session.remembered);
    return visit.redirect(await this.signInFlow.advance(visit, { proof, remember }));
  }

  private async show(visit: Visit, problem?: Explanation): Promise<string> {
    const options = await this.passkeys.requestOptions(undefined, visit.browser);
    const username = visit.field('username').slice(0, 254) || visit.flow.loginHint;
    const providers = await this.choice.offered(visit.flow);
    return visit.show(
      <SignInPage
        username={username}
        providers={providers}
        routesByAddress={await this.choice.routesByAddress(visit.flow, providers)}
        passkeyOptions={options}
        error={problem?.text}
        links={await this.links.on('/sign-in', visit.flow)}
      />,
      problem?.status,
    );
  }
}
