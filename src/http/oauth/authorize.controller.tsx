import { Controller, Get, Post } from '@nestjs/common';
import type { JSX } from 'preact';
import { messageFor } from '../../domain/access/access-denied.js';
import { Apis } from '../../domain/apis/apis.js';
import { Refusals } from '../../domain/audit/refusals.js';
import { isLocal, isWeb } from '../../domain/clients/redirect-uri.js';
import { denied } from '../../domain/grants/approvals.js';
import { AuthorizationEndpoint, type Decision } from '../../domain/grants/authorization-endpoint.js';
import { AUTHORIZATION_PARAMETERS, type AuthorizationRequest } from '../../domain/grants/authorization-request.js';
import type { Destination } from '../../domain/grants/destination.js';
import { PushedRequests } from '../../domain/grants/pushed-requests.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import { Unavailable } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { Parameters } from '../../platform/parameters.js';
import { actAs } from '../../platform/request-context.js';
import { ForAnyone, ForBrowsers } from '../authentication/access.js';
import { assertShownTo } from '../authentication/shown-to.js';
import { Flows, type Flow } from '../pages/flows.js';
import { withUnsent } from '../pages/unsent.js';
import { Visit } from '../pages/visit.js';
import { localesIn, Visiting, Visits } from '../pages/visits.js';
import { AccessOffers } from '../sign-in/access-offers.js';
import { OrganizationSteps } from '../sign-in/organization-steps.js';
import { PageLinks } from '../sign-in/page-links.js';
import { SignInFlow } from '../sign-in/sign-in-flow.js';
import { respond, respondAfter } from './authorization-response.js';
import { ConsentPage, readAnswer } from './consent.page.js';
import { markedName } from './unverified.js';

const RESUME = '/authorize/resume';
/** Marks a flow's parameters as pushed. No request can plant it there, since only known names are copied. */
const PUSHED = 'pushed';

type Handler = (request: AuthorizationRequest) => Promise<string> | string;

/** RFC 6749 §3.1. The request is read and judged anew at every step, so none can be skipped or go stale. */
@Controller('authorize')
export class AuthorizeController {
  constructor(
    private readonly endpoint: AuthorizationEndpoint,
    private readonly pushedRequests: PushedRequests,
    private readonly signInFlow: SignInFlow,
    private readonly steps: OrganizationSteps,
    private readonly apis: Apis,
    private readonly flows: Flows,
    private readonly visits: Visits,
    private readonly refusals: Refusals,
    private readonly links: PageLinks,
    private readonly offers: AccessOffers,
    private readonly log: Log,
  ) {}

  @Get()
  @ForAnyone()
  begin(@Visiting() visit: Visit): Promise<string> {
    // A pushed request is spent on arrival, so the browser moves on to an address that can be reloaded.
    if (visit.parameters.has('request_uri')) return this.beginElsewhere(visit);
    return this.reading(visit, visit.parameters, false, (request) =>
      this.proceed(this.visits.within(visit, flowFor(visit, request, visit.parameters, false)), request),
    );
  }

  /** A browser leaves our cookies off a form posted from another site, and sends them with the GET that follows. */
  @Post()
  @ForAnyone()
  beginByPost(@Visiting() visit: Visit): Promise<string> {
    return this.beginElsewhere(visit);
  }

  @Get('resume')
  @ForBrowsers()
  resume(@Visiting() visit: Visit): Promise<string> {
    return this.resuming(visit, (request) => this.proceed(visit, request));
  }

  @Post('consent')
  @ForBrowsers()
  async answer(@Visiting() visit: Visit): Promise<string> {
    const who = await this.signInFlow.signedIn(visit);
    if (who) assertShownTo(visit.request, who.person.id);
    return this.resuming(visit, (request) =>
      this.deciding(visit, request, who, async (decision) => {
        if (decision.need === 'sign_in')
          return visit.redirect(this.flows.nextUrl(withUnsent(visit, visit.flow, RESUME)));
        const answer = readAnswer(visit, request.client, decision.who, decision);
        if (answer.decision === 'ask_again') return visit.redirect(this.flows.nextUrl(visit.flow));
        if (answer.decision === 'deny') throw denied('The user said no.', 'user_denied', decision.who.person);
        return respond(visit, request.destination, await this.endpoint.allow(request, decision.who, answer.choice));
      }),
    );
  }

  private async beginElsewhere(visit: Visit): Promise<string> {
    const stored = await this.pushedRequests.take(visit.parameters);
    const [parameters, pushed] = [stored ?? visit.parameters, stored !== undefined];
    return this.reading(visit, parameters, pushed, (request) =>
      visit.redirect(this.flows.nextUrl(flowFor(visit, request, parameters, pushed))),
    );
  }

  private async proceed(visit: Visit, request: AuthorizationRequest): Promise<string> {
    // Initiating User Registration via OpenID Connect 1.0.
    const prompted = await this.links.promptedBy(visit.flow);
    if (prompted !== undefined) return visit.redirect(prompted);
    const who = await this.signInFlow.signedIn(visit);
    return this.deciding(visit, request, who, (decision) => this.follow(visit, request, decision));
  }

  private deciding(
    visit: Visit,
    request: AuthorizationRequest,
    who: SignedInPerson | undefined,
    then: (decision: Decision) => Promise<string>,
  ): Promise<string> {
    const handle = async (): Promise<string> =>
      then(await this.endpoint.decide(request, who, this.signInFlow.justSignedIn(visit, who)));
    return request.silent ? handle() : this.steps.around(visit, { who, application: request.client }, handle);
  }

  private async follow(visit: Visit, request: AuthorizationRequest, decision: Decision): Promise<string> {
    const { destination, client } = request;
    if (decision.need === 'sign_in') {
      // The client may have come to need a factor since the flow was sealed.
      return visit.redirect(
        this.flows.url('/sign-in', { ...visit.flow, mfa: decision.mfa, afresh: decision.afresh, signedIn: undefined }),
      );
    }
    if (decision.need === 'nothing')
      return respond(visit, destination, await this.endpoint.allow(request, decision.who));
    const url = new URL(destination.redirectUri);
    visit.shownTo = decision.who.person.id;
    await this.visits.dress(visit, decision.who.person.organization?.id);
    return visit.show(
      <ConsentPage
        action="/authorize/consent"
        answersAnew
        client={client}
        who={decision.who}
        assessment={decision}
        catalog={await this.apis.catalog()}
      >
        {isWeb(url)
          ? visit.t('You will be sent on to {host}.', { host: url.host })
          : visit.t('You will be sent on to the app on this device that opens {scheme} links.', {
              scheme: url.protocol,
            })}
        {client.selfRegistered &&
          isWeb(url) &&
          isLocal(url) &&
          ` ${visit.t('That is this device, where any program could be using the app’s name. Go on only if you have just started it yourself.')}`}
      </ConsentPage>,
    );
  }

  private resuming(visit: Visit, handle: Handler): Promise<string> {
    const { next, parameters, sub, organization } = visit.flow;
    const carried = new Parameters(next === RESUME ? parameters : {});
    return this.reading(visit, carried, carried.has(PUSHED), (request) =>
      handle({ ...request, sub, organizationId: request.organizationId ?? organization }),
    );
  }

  /** §4.1.2.1: once the client and its redirect URI are known to be good, every error goes back to the client. */
  private async reading(visit: Visit, parameters: Parameters, pushed: boolean, handle: Handler): Promise<string> {
    const destination = await this.endpoint.destination(parameters);
    actAs({ client_id: destination.client.client_id });
    let request: AuthorizationRequest | undefined;
    try {
      request = await this.endpoint.read(destination, parameters, pushed);
      return await handle(request);
    } catch (error) {
      const refusal = this.asRefusal(error);
      this.refusals.note('/authorize', refusal);
      // No one sees a redirect's headers, so the id that leads an admin to the cause goes in the text.
      const error_description = `${refusal.message} (request id ${visit.request.id})`;
      const response = { error: refusal.code, error_description };
      // RFC 9700 §4.11.2: anyone can register a destination, so a link to us must not lead there unseen.
      if (destination.client.selfRegistered && refusal.refusal.reason !== 'user_denied')
        return respondAfter(
          { message: strangersRefusal(visit, destination, messageFor(error) ?? refusal.message) },
          visit,
          destination,
          response,
        );
      if (request?.silent) return respond(visit, destination, response);
      // Few apps show an error's description, so a message for the person comes on a page of ours first.
      const message = messageFor(error);
      if (message) return respondAfter({ message }, visit, destination, response);
      if (!request) return respond(visit, destination, response);
      const inFlow =
        visit.flow.next === RESUME ? visit : this.visits.within(visit, flowFor(visit, request, parameters, pushed));
      const offer = await this.offerAfter(error, inFlow, request);
      return offer ? respondAfter({ offer }, inFlow, destination, response) : respond(visit, destination, response);
    }
  }

  private offerAfter(
    error: unknown,
    visit: Visit,
    { client, scopes }: AuthorizationRequest,
  ): Promise<JSX.Element | undefined> {
    return this.offers.after(error, visit, {
      application: client,
      wouldBeServed: async ({ roles }) =>
        scopes.length === 0 || (await this.apis.catalog()).permitted(scopes, roles).length > 0,
    });
  }

  private asRefusal(error: unknown): OAuthError {
    if (error instanceof OAuthError) return error;
    if (error instanceof Unavailable)
      return new OAuthError('temporarily_unavailable', error.message, { reason: 'unavailable' });
    this.log.error('An authorization request failed', error);
    return new OAuthError('server_error', 'Something went wrong on our side.', { reason: 'fault' });
  }
}

function flowFor(visit: Visit, request: AuthorizationRequest, parameters: Parameters, pushed: boolean): Flow {
  return {
    next: RESUME,
    parameters: { ...parameters.pick(AUTHORIZATION_PARAMETERS), ...(pushed && { [PUSHED]: 'true' }) },
    app: markedName(visit, request.client),
    appLogo: request.client.logo_uri,
    mfa: request.mfa,
    sub: request.sub,
    maxAge: request.maxAge,
    loginHint: request.loginHint,
    connection: request.connection,
    organization: request.organizationId,
    locales: localesIn(parameters),
  };
}

function strangersRefusal({ t }: Visit, { redirectUri }: Destination, cause: string): string {
  const url = new URL(redirectUri);
  const host = isWeb(url) ? url.host : url.protocol;
  return `${cause} ${t('This app is unverified, and going back to it leads to {host}.', { host })}`;
}
