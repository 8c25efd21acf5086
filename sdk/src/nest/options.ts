import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import type { RequestOptions } from '../http/authenticate.js';
import type { VerifierOptions } from '../verifier/options.js';
import type { Verifier } from '../verifier/verifier.js';

export const OPTIONS = Symbol('GrantkeepModuleOptions');
export const GLOBAL_GUARD = Symbol('GrantkeepGlobalGuard');

/** The options of a verifier for the module to make and close, or a verifier that stays yours to close. */
export type GrantkeepModuleOptions = (VerifierOptions | { verifier: Verifier }) &
  Pick<RequestOptions, 'publicUrl'> &
  StreamOptions;

export interface StreamOptions {
  /**
   * Which HTTP answers are cut when their token ends. Default `events`: server-sent events and GraphQL subscriptions.
   * `all` adds every answer of no stated length.
   */
  closeStreams?: 'events' | 'all' | 'none';
}

export interface GuardPlacement {
  /** Default true: every route needs a token unless it is `@Public()`. */
  globalGuard?: boolean;
}

export interface GrantkeepAsyncOptions
  extends
    GuardPlacement,
    Pick<ModuleMetadata, 'imports'>,
    Pick<FactoryProvider<GrantkeepModuleOptions>, 'useFactory' | 'inject'> {}
