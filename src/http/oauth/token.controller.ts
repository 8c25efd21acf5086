import { Controller, HttpCode, Post, Req, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { AuthenticatedClient } from '../../domain/clients/client.js';
import { TokenEndpoint } from '../../domain/grants/token-endpoint.js';
import { MAX_TOKEN_LENGTH } from '../../domain/tokens/access-tokens.js';
import { Introspection } from '../../domain/tokens/introspection.js';
import { Revoker } from '../../domain/tokens/revoker.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Parameters } from '../../platform/parameters.js';
import { Caller, ForClients } from '../authentication/access.js';
import { provenRequest } from '../authentication/bearers.js';
import { usesBasic } from '../authentication/client-credentials.js';
import { Form } from '../authentication/form.js';

/**
 * The two busy routes send their own answers. Where Nest 12.7 sends one, it keeps the request in a WeakMap until the
 * next full garbage collection, which adds a fifth to the cost of a token. `shortenBusyRoutes` calls them too.
 */
@Controller()
@ForClients()
export class TokenController {
  constructor(
    private readonly endpoint: TokenEndpoint,
    private readonly introspection: Introspection,
    private readonly revoker: Revoker,
    private readonly issuer: Issuer,
  ) {}

  @Post('token')
  @HttpCode(200)
  async token(
    @Caller() client: AuthenticatedClient,
    @Form() form: Parameters,
    @Res() reply: FastifyReply,
    @Req() request: FastifyRequest,
  ): Promise<void> {
    const byBasic = usesBasic(request.headers.authorization);
    void reply.send(await this.endpoint.exchange(client, form, provenRequest(request, this.issuer), byBasic));
  }

  @Post('introspect')
  @HttpCode(200)
  async introspect(
    @Caller() client: AuthenticatedClient,
    @Form() form: Parameters,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    void reply.send(await this.introspection.introspect(client, form.required('token', MAX_TOKEN_LENGTH)));
  }

  @Post('revoke')
  @HttpCode(200)
  async revoke(@Caller() client: AuthenticatedClient, @Form() form: Parameters): Promise<void> {
    await this.revoker.revokeToken(form.required('token', MAX_TOKEN_LENGTH), client);
  }
}
