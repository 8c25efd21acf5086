import { createParamDecorator, Injectable, type ExecutionContext, type PipeTransform } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusals } from '../../domain/audit/refusals.js';
import { Organizations } from '../../domain/organizations/organizations.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import { Clock } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Translations } from '../../platform/i18n/translations.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { Parameters, splitWords } from '../../platform/parameters.js';
import { requestContext } from '../../platform/request-context.js';
import { callerOf } from '../authentication/access.js';
import { Csrf } from '../authentication/csrf.js';
import { parametersOf } from '../authentication/form.js';
import { Assets } from './assets.js';
import { appIdOf, Flows, TO_ACCOUNT, type Flow } from './flows.js';
import { Visit, type Site } from './visit.js';

type Exchange = [FastifyRequest, FastifyReply];

const MAX_LOCALES = 10;
/** Apps write these requests, and a parameter of theirs that happens to be called `flow` must do no harm. */
const ENTRANCES = ['/authorize', '/logout'];

@Injectable()
export class Visits implements PipeTransform<Exchange, Promise<Visit>> {
  private readonly site: Site;

  constructor(
    config: Config,
    clock: Clock,
    csrf: Csrf,
    flows: Flows,
    assets: Assets,
    refusals: Refusals,
    translations: Translations,
    private readonly organizations: Organizations,
  ) {
    this.site = { config, clock, csrf, flows, assets, refusals, translations };
  }

  async transform(exchange: Exchange): Promise<Visit> {
    const visit = this.read(exchange);
    await this.dress(visit, visit.flow.organization);
    return visit;
  }

  /** Gives the page an organization's logo and colour. One that came with a flow has that flow's already. */
  async dress(visit: Visit, organizationId: string | undefined): Promise<void> {
    const organization = organizationId === undefined ? undefined : await this.organizations.find(organizationId);
    visit.look = organization?.enabled ? organization : undefined;
  }

  private read([request, reply]: Exchange): Visit {
    const parameters = parametersOf(request);
    // A flow holds several parameters, so it may be longer than one.
    const sealed = ENTRANCES.includes(request.routeOptions.url ?? '')
      ? undefined
      : parameters.optional('flow', Infinity);
    const flow = sealed === undefined ? firstFlow(parameters) : this.site.flows.open(sealed);
    if (flow) return this.open(request, reply, parameters, flow);
    throw new OAuthError('invalid_request', 'The flow parameter is damaged, or from another server.', {
      reason: 'flow_damaged',
    });
  }

  /** For an error page, which must appear whatever was wrong with the request. */
  openAnyway(request: FastifyRequest, reply: FastifyReply): Visit {
    try {
      return this.read([request, reply]);
    } catch {
      return this.open(request, reply, new Parameters({}), TO_ACCOUNT);
    }
  }

  /** The same visit, going on with another flow. */
  within({ request, reply, parameters, shownTo }: Visit, flow: Flow): Visit {
    return Object.assign(this.open(request, reply, parameters, flow), { shownTo });
  }

  private open(request: FastifyRequest, reply: FastifyReply, parameters: Parameters, flow: Flow): Visit {
    const person = callerOf<Partial<SignedInPerson>>(request)?.person;
    const t = this.site.translations.translator([
      ...(flow.locales ?? localesIn(parameters)),
      person?.locale ?? '',
      ...acceptedLanguages(request.headers['accept-language']),
    ]);
    const context = requestContext.getStore();
    if (context) Object.assign(context, { locales: [t.locale], waitingAppId: appIdOf(flow) ?? context.waitingAppId });
    return Object.assign(new Visit(this.site, request, reply, parameters, flow, t), { shownTo: person?.id });
  }
}

/** A language that an address has asked for holds on the pages that follow. */
function firstFlow(parameters: Parameters): Flow {
  const locales = localesIn(parameters);
  return locales.length > 0 ? { ...TO_ACCOUNT, locales } : TO_ACCOUNT;
}

export function localesIn(parameters: Parameters): string[] {
  return splitWords(parameters.all('ui_locales', Infinity)[0]?.slice(0, 200)).slice(0, MAX_LOCALES);
}

/** RFC 9110 §12.5.4. */
function acceptedLanguages(header: string = ''): string[] {
  return header
    .split(',', MAX_LOCALES)
    .map((item) => ({ tag: item.split(';')[0]!.trim(), weight: Number(/q=([\d.]+)/.exec(item)?.[1] ?? 1) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ tag }) => tag);
}

const exchange = createParamDecorator((_: unknown, context: ExecutionContext): Exchange => {
  const http = context.switchToHttp();
  return [http.getRequest(), http.getResponse()];
});

/** Gives a handler its `Visit`. */
export const Visiting = (): ParameterDecorator => exchange(Visits);
