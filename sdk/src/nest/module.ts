import { Inject, Logger, Module, type DynamicModule, type OnApplicationShutdown } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { createVerifier } from '../verifier/create-verifier.js';
import { Verifier } from '../verifier/verifier.js';
import { FieldResolverCheck } from './field-resolver-check.js';
import { GatewayCheck } from './gateway-check.js';
import { GrantkeepGuard } from './guard.js';
import {
  GLOBAL_GUARD,
  OPTIONS,
  type GrantkeepAsyncOptions,
  type GrantkeepModuleOptions,
  type GuardPlacement,
} from './options.js';
import { ReplyStreams } from './reply-streams.js';
import { ResourceMetadataModule } from './resource-metadata.module.js';

/** Not one that was passed in or put in by a test's override: those may serve other apps too. */
const madeHere = new WeakSet<Verifier>();

/** Provides the `Verifier` to every module, and guards every route. */
@Module({})
export class GrantkeepModule implements OnApplicationShutdown {
  constructor(@Inject(Verifier) private readonly verifier: Verifier) {}

  static forRoot(options: GrantkeepModuleOptions & GuardPlacement): DynamicModule {
    return GrantkeepModule.forRootAsync({ useFactory: () => options, globalGuard: options.globalGuard });
  }

  static forRootAsync({ imports, inject, useFactory, globalGuard = true }: GrantkeepAsyncOptions): DynamicModule {
    return {
      module: GrantkeepModule,
      global: true,
      imports: [...(imports ?? []), ResourceMetadataModule],
      providers: [
        { provide: OPTIONS, useFactory, inject },
        { provide: Verifier, useFactory: verifierFor, inject: [OPTIONS] },
        { provide: GLOBAL_GUARD, useValue: globalGuard },
        GrantkeepGuard,
        FieldResolverCheck,
        GatewayCheck,
        ReplyStreams,
        ...(globalGuard ? [{ provide: APP_GUARD, useExisting: GrantkeepGuard }] : []),
      ],
      exports: [OPTIONS, GLOBAL_GUARD, Verifier, GrantkeepGuard],
    };
  }

  /** The last hook, so that requests still draining are checked. */
  async onApplicationShutdown(): Promise<void> {
    if (madeHere.has(this.verifier)) await this.verifier.close();
  }
}

async function verifierFor(options: GrantkeepModuleOptions): Promise<Verifier> {
  if ('verifier' in options) return options.verifier;
  const logger = new Logger('Grantkeep');
  const verifier = await createVerifier({ onError: (error) => logger.warn(error.message), ...options });
  madeHere.add(verifier);
  return verifier;
}
