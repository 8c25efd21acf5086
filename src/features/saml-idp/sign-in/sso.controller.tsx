import { Controller, Get, Param, Post } from '@nestjs/common';
import { Refusals } from '../../../domain/audit/refusals.js';
import { readOrganization } from '../../../domain/grants/requested-organization.js';
import { RefusalAdvice } from '../../../domain/insights/refusal-advice.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import { ForAnyone, ForBrowsers } from '../../../http/authentication/access.js';
import { FRESH_FOR } from '../../../http/authentication/freshness.js';
import { Flows, type Flow } from '../../../http/pages/flows.js';
import { PageRoutes } from '../../../http/pages/page-routes.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting, Visits } from '../../../http/pages/visits.js';
import { AccessOffers } from '../../../http/sign-in/access-offers.js';
import { OrganizationSteps } from '../../../http/sign-in/organization-steps.js';
import { SignInFlow } from '../../../http/sign-in/sign-in-flow.js';
import { OAuthError } from '../../../platform/oauth-error.js';
import { Parameters, queryIn } from '../../../platform/parameters.js';
import { ReplayGuard } from '../../../platform/replay/replay-guard.js';
import { actAs } from '../../../platform/request-context.js';
import { decodeMessage, MAX_REQUEST_BYTES, readRedirect } from '../../saml/index.js';
import { SamlAppStore } from '../apps/saml-app-store.js';
import type { SamlApp } from '../apps/saml-app.js';
import { SamlResponses } from '../assertions/saml-responses.js';
import type { Delivered } from '../messages/app-messages.js';
import { shortened } from '../messages/shortened.js';
import { AppRequests, SSO } from './app-requests.js';
import { refusingAs, RequestRefused, SAML_APP_ADVICE, statusFor, type SamlStatus } from './request-refused.js';
import { RefusedPage, ResponsePage } from './response.page.js';
import { needsSecondFactor, SignInDecisions } from './sign-in-decisions.js';
import { checkedRelayState, readAuthnRequest, signInTo, type SignIn, type SignInRequest } from './sign-in-request.js';

const RESUME = '/saml/resume';

/** Profiles §4.1. The request is judged anew at every step, so none can be skipped or go stale. */
@Controller('saml')
export class SsoController {
  constructor(
    private readonly apps: SamlAppStore,
    private readonly requests: AppRequests,
    private readonly decisions: SignInDecisions,
    private readonly responses: SamlResponses,
    private readonly signInFlow: SignInFlow,
    private readonly steps: OrganizationSteps,
    private readonly flows: Flows,
    private readonly visits: Visits,
    private readonly refusals: Refusals,
    private readonly replays: ReplayGuard,
    private readonly offers: AccessOffers,
    pageRoutes: PageRoutes,
    advice: RefusalAdvice,
  ) {
    pageRoutes.add('/saml');
    advice.addAll(SAML_APP_ADVICE);
  }

  @Get('sso')
  @ForAnyone()
  async byRedirect(@Visiting() visit: Visit): Promise<string> {
    return this.begin(visit, await this.read(() => readRedirect(queryIn(visit.request.url))));
  }

  /** A browser leaves our cookies off a form posted from another site, and sends them with the GET that follows. */
  @Post('sso')
  @ForAnyone()
  async byPost(@Visiting() visit: Visit): Promise<string> {
    const { parameters } = visit;
    const signIn = await this.read(() => ({
      xml: decodeMessage(parameters.required('SAMLRequest', Infinity), MAX_REQUEST_BYTES),
      relayState: parameters.optional('RelayState', Infinity),
      signature: undefined,
    }));
    return visit.redirect(this.flows.nextUrl(flowFor(signIn, visit)));
  }

  /** §4.1.5: a response that no request has asked for. */
  @Get('launch/:id')
  @ForAnyone()
  async launch(@Visiting() visit: Visit, @Param('id') id: string): Promise<string> {
    const app = await this.appWith(id);
    const relayState = checkedRelayState(visit.parameters.optional('RelayState')) ?? app.relay_state;
    return this.begin(visit, signInTo(app, { generation: app.generation, relayState }));
  }

  @Get('resume')
  @ForBrowsers()
  async resume(@Visiting() visit: Visit): Promise<string> {
    const { next, parameters } = visit.flow;
    const carried = new Parameters(next === RESUME ? parameters : {});
    const request = JSON.parse(carried.required('request', Infinity)) as SignInRequest;
    return this.proceed(
      visit,
      signInTo(await this.appWith(carried.required('client_id'), request.generation), request),
    );
  }

  private read(receive: () => Delivered): Promise<SignIn> {
    return refusingAs('saml_request_unreadable', async () => {
      const message = receive();
      const opened = await this.requests.open(message);
      return signInTo(opened.app, readAuthnRequest(opened, message.relayState));
    });
  }

  private async appWith(id: string, generation?: string): Promise<SamlApp> {
    const app = await this.apps.find(id);
    if (!app || app.generation !== (generation ?? app.generation))
      throw new RequestRefused('saml_app_unknown', { sent: shortened(id) });
    actAs({ client_id: id });
    return app;
  }

  private begin(visit: Visit, signIn: SignIn): Promise<string> {
    return this.proceed(this.visits.within(visit, flowFor(signIn, visit)), signIn);
  }

  private async proceed(visit: Visit, signIn: SignIn): Promise<string> {
    try {
      const who = await this.signInFlow.signedIn(visit);
      const answer = (): Promise<string> => this.answer(visit, signIn, who);
      return await (signIn.request.passive
        ? answer()
        : this.steps.around(visit, { who, application: signIn.app }, answer));
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      return this.refuse(visit, signIn, error);
    }
  }

  private async answer(visit: Visit, signIn: SignIn, who: SignedInPerson | undefined): Promise<string> {
    const { flow } = visit;
    const decision = await this.decisions.decide(
      signIn,
      who,
      this.signInFlow.justSignedIn(visit, who),
      flow.organization,
    );
    if (!decision.who) return visit.redirect(this.flows.url('/sign-in', { ...flow, ...decision, signedIn: undefined }));
    if (signIn.request.force && !(await this.spendSignIn(flow, signIn)))
      return visit.redirect(this.flows.url('/sign-in', { ...flow, afresh: true, signedIn: undefined }));
    const response = await this.responses.success(signIn, decision.who);
    if (!response) return visit.redirect(this.flows.nextUrl(flow));
    return visit.show(<ResponsePage signIn={signIn} response={response} />);
  }

  /** A sign-in that ForceAuthn has demanded is good for one answer, since its address stays in the browser's history. */
  private spendSignIn({ signedIn }: Flow, { app, request }: SignIn): Promise<boolean> {
    const { session_id, at } = signedIn!;
    return this.replays.isFirstUse(['saml-forced', app.id, request.id ?? '', session_id, String(at)], at + FRESH_FOR);
  }

  private async refuse(visit: Visit, signIn: SignIn, error: OAuthError): Promise<string> {
    const { id, passive } = signIn.request;
    // A passing fault gets our own page, from which the person can try again.
    const status: SamlStatus | undefined = statusFor(error) ?? (passive ? ['Responder'] : undefined);
    if (!status) throw error;
    this.refusals.note(SSO, error);
    const response = await this.responses.failure(signIn, status, `${error.message} (request id ${visit.request.id})`);
    if (passive || (id !== undefined && error.code !== 'access_denied'))
      return visit.show(<ResponsePage signIn={signIn} response={response} />);
    const offer = await this.offers.after(error, visit, {
      application: signIn.app,
      wouldBeServed: async (person) => (await this.decisions.nameIdOf(signIn.app, person, '')) !== undefined,
    });
    return visit.show(<RefusedPage signIn={signIn} response={response} error={error} offer={offer} />, 403);
  }
}

function flowFor(signIn: SignIn, { parameters }: Visit): Flow {
  const { app, request } = signIn;
  const namesLogin = request.subject?.includes('@') || ['username', 'email'].includes(app.name_id.from);
  return {
    next: RESUME,
    parameters: { client_id: app.id, request: JSON.stringify(request) },
    app: app.name,
    appLogo: app.logo_uri,
    mfa: needsSecondFactor(signIn),
    organization: readOrganization(app, parameters),
    afresh: request.force,
    // It is passed on to an upstream provider, whose own session must not count either.
    maxAge: request.force ? 0 : undefined,
    loginHint: namesLogin ? request.subject : undefined,
  };
}
