import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { namesGuard } from './guard.js';
import { markOf } from './marks.js';
import { GLOBAL_GUARD } from './options.js';

/** What `@ResolveField()` and `@ResolveReference()` of @nestjs/graphql leave on a method. */
const FIELD_MARKS = ['graphql:resolve_property', 'graphql:resolve_reference'];
const GRAPHQL_OPTIONS = 'GqlModuleOptions';

/** By default Nest runs no guard at all for a GraphQL field resolver, and then a marked one stops the start. */
@Injectable()
export class FieldResolverCheck implements OnModuleInit {
  private readonly scanner = new MetadataScanner();

  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(GLOBAL_GUARD) private readonly globalGuard: boolean,
  ) {}

  onModuleInit(): void {
    const providers = [...this.modules.values()].flatMap((module) => [...module.providers.values()]);
    const servers = providers.filter(({ token }) => token === GRAPHQL_OPTIONS);
    if (servers.length > 0 && servers.every(({ instance }) => guardsFields(instance))) return;
    const names = providers.flatMap(({ instance }) => this.scopedFieldsOf(instance));
    if (names.length === 0) return;
    throw new Error(
      `As Nest is set up, @Scopes() and @Roles() cannot guard a GraphQL field resolver: ${names.join(', ')}. Give GraphQLModule the option fieldResolverEnhancers: ['guards'].`,
    );
  }

  private scopedFieldsOf(instance: unknown): string[] {
    if (typeof instance !== 'object' || instance === null) return [];
    const prototype = Object.getPrototypeOf(instance) as Record<string, object> | null;
    if (!prototype) return [];
    const host = prototype.constructor;
    return this.scanner
      .getAllMethodNames(prototype)
      .filter((name) => FIELD_MARKS.some((mark) => Reflect.getMetadata(mark, prototype[name]!)))
      .filter((name) => markOf(prototype[name]!, host) === 'guarded')
      .filter((name) => this.globalGuard || namesGuard(prototype[name]!, host))
      .map((name) => `${host.name}.${name}`);
  }
}

function guardsFields(options: unknown): boolean {
  return (options as { fieldResolverEnhancers?: string[] } | null)?.fieldResolverEnhancers?.includes('guards') ?? false;
}
