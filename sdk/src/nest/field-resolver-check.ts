import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { markOf } from './marks.js';

/** What `@ResolveField()` and `@ResolveReference()` of @nestjs/graphql leave on a method. */
const FIELD_MARKS = ['graphql:resolve_property', 'graphql:resolve_reference'];

/** By default Nest runs no guard at all for a GraphQL field resolver, so one with `@Scopes()` stops the start. */
@Injectable()
export class FieldResolverCheck implements OnModuleInit {
  private readonly scanner = new MetadataScanner();

  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {}

  onModuleInit(): void {
    const providers = [...this.modules.values()].flatMap((module) => [...module.providers.values()]);
    const names = providers.flatMap(({ instance }) => this.scopedFieldsOf(instance));
    if (names.length === 0) return;
    throw new Error(
      `@Scopes() cannot guard a GraphQL field resolver: ${names.join(', ')}. Check the token in the resolver itself, and mark it @Public() in place of @Scopes().`,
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
      .filter((name) => markOf(prototype[name]!, host) === 'scopes')
      .map((name) => `${host.name}.${name}`);
  }
}
