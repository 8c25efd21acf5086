import { systemClock, type Clock } from '../clock.js';
import type { DpopOptions } from '../dpop/proof-checker.js';
import type { IssuerOptions } from '../issuer/connection.js';
import type { ClientCredentials } from '../issuer/credentials.js';
import { numberSetting, textSetting } from '../settings.js';
import { resourceMetadataOf, type ResourceMetadata, type ResourceMetadataOptions } from './resource-metadata.js';

export interface VerifierOptions extends IssuerOptions {
  /** This API's `identifier`. */
  audience: string;
  /** Seconds by which this clock may differ from the issuer's. Default 5. */
  clockTolerance?: number;
  /** Seconds that the revocation list may go without being confirmed. Default 300. */
  maxStaleness?: number;
  /** What happens to JWTs after that. Default `refuse`. */
  whenStale?: 'refuse' | 'accept';
  /** Seconds for which `createVerifier` keeps trying an issuer that is down. Default 10. */
  startTimeout?: number;
  /** For opaque tokens: a client that the API lists in `introspection_clients`. */
  introspection?: ClientCredentials;
  dpop?: DpopOptions;
  /** Describe this API to clients (RFC 9728), as MCP demands. `audience` must then be the API's URL. */
  resourceMetadata?: boolean | ResourceMetadataOptions;
  /** Hears of each failed call to the issuer after the start. */
  onError?: (error: Error) => void;
}

/** The checked options that decide whether a token passes. */
export interface Policy {
  issuer: string;
  audience: string;
  clockTolerance: number;
  maxStaleness: number;
  whenStale: 'refuse' | 'accept';
  clock: Clock;
  resourceMetadata?: ResourceMetadata;
}

export function policyOf(options: VerifierOptions): Policy {
  const { whenStale = 'refuse' } = options;
  if (!['refuse', 'accept'].includes(whenStale)) throw new TypeError('"whenStale" must be "refuse" or "accept".');
  return {
    issuer: textSetting('issuer', options.issuer),
    audience: textSetting('audience', options.audience),
    clockTolerance: numberSetting('clockTolerance', options.clockTolerance ?? 5, 0, 300),
    maxStaleness: numberSetting('maxStaleness', options.maxStaleness ?? 300, 2),
    whenStale,
    clock: options.clock ?? systemClock,
    resourceMetadata: resourceMetadataOf(options),
  };
}
