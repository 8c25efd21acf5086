import { Inject, Module, type NestModule } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { HttpRequest } from '../http/request.js';
import { serveResourceMetadata, type HttpResponse } from '../http/serve-resource-metadata.js';
import { Verifier } from '../verifier/verifier.js';

type Hook = (request: HttpRequest, reply: { raw: HttpResponse; hijack(): unknown }, done: () => void) => void;

interface Fastify {
  addHook(name: 'onRequest', hook: Hook): unknown;
}

/** Serves the document on the adapter itself, where no global prefix, version, guard or catch-all route applies. */
@Module({})
export class ResourceMetadataModule implements NestModule {
  constructor(
    @Inject(Verifier) private readonly verifier: Verifier,
    @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
  ) {}

  /** Nest calls this only in an HTTP app, and before it adds the controllers' routes. */
  configure(): void {
    if (!this.verifier.resourceMetadata) return;
    const serve = serveResourceMetadata(this.verifier);
    const adapter = this.host.httpAdapter;
    if (adapter.getType() !== 'fastify') return void adapter.use(serve);
    adapter.getInstance<Fastify>().addHook('onRequest', (request, reply, done) => {
      if (serve(request, reply.raw, done)) reply.hijack();
    });
  }
}
