import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { ClientAuthentication } from '../../domain/clients/client-authentication.js';
import type { AuthenticatedClient } from '../../domain/clients/client.js';
import { RateLimit } from '../../domain/clients/rate-limit.js';
import { actAs } from '../../platform/request-context.js';
import { readClientCredentials } from './client-credentials.js';
import { parametersOf } from './form.js';
import { ServerStrategy } from './request-strategy.js';
import { Strategies } from './strategies.js';

const FETCHING_ROUTES = /^\/(token|par)\/?(\?|$)/;

/** One strategy for every method: in a chain of them, a wrong secret could fall through to `none`. */
@Injectable()
export class ClientStrategy extends ServerStrategy('client') {
  constructor(
    private readonly authentication: ClientAuthentication,
    private readonly rateLimit: RateLimit,
    strategies: Strategies,
  ) {
    super(strategies);
  }

  async validate(request: FastifyRequest): Promise<AuthenticatedClient> {
    const form = parametersOf(request);
    // RFC 8707 §2 and RFC 8693 §2.1.
    form.assertNoRepeats('resource', 'audience');
    const credentials = readClientCredentials(request.headers.authorization, form);
    const client = await this.authentication.authenticate(credentials, FETCHING_ROUTES.test(request.url));
    actAs({ client_id: client.client_id });
    this.rateLimit.count(client);
    return client;
  }
}
