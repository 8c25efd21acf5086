import { Injectable } from '@nestjs/common';
import { Secret, TOTP } from 'otpauth';
import { Clock } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Vault } from '../../platform/crypto/vault.js';
import type { User } from '../users/user.entity.js';
import { Factors, type NewFactor } from './factors.js';
import { ImportedFactors } from './imported-factors.js';

/** The parameters of RFC 6238. Ours are the only ones that every authenticator app supports. */
export interface TotpSecret {
  secret: string;
  algorithm: string;
  digits: number;
  period: number;
}

export interface TotpOffer {
  /** For typing in by hand. */
  key: string;
  /** For the QR code. */
  uri: string;
  /** Carries the secret to `confirm`, so that nothing is stored until the app has proved to hold it. */
  ticket: string;
}

/** Codes from an authenticator app (RFC 6238). */
@Injectable()
export class Totp {
  constructor(
    private readonly factors: Factors,
    private readonly imported: ImportedFactors,
    private readonly vault: Vault,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** A new secret, or the one in `ticket` again, so that a mistyped code needs no new scan. */
  async offer(user: User, ticket: string = ''): Promise<TotpOffer> {
    const fresh = { secret: new Secret({ size: 20 }).base32, algorithm: 'SHA1', digits: 6, period: 30 };
    const earlier = this.open(user, ticket);
    // Once it is a factor, it is never shown again.
    const isInUse = earlier && (await this.factors.withFingerprint(this.factorFor(user.id, earlier, 0).fingerprint));
    const secret = earlier && !isInUse ? earlier : fresh;
    const uri = new TOTP({
      ...secret,
      issuer: withoutColons(this.config.brand.name),
      label: withoutColons(user.username.slice(0, 64).toWellFormed()),
    });
    const sealed = this.vault.seal('totp-offer', { owner: ownerOf(user), secret });
    return { key: secret.secret, uri: uri.toString(), ticket: sealed };
  }

  /** An offer lasts until the password changes, a factor is removed or the person is revoked. */
  isOffered(user: User, ticket: string): boolean {
    return this.open(user, ticket) !== undefined;
  }

  confirm(user: User, ticket: string, code: string): NewFactor | undefined {
    const secret = this.open(user, ticket);
    const step = secret && this.stepOf(secret, code);
    return secret && step !== undefined ? this.factorFor(user.id, secret, step) : undefined;
  }

  /** Takes over a secret that the person's app already holds. */
  adopt(userId: string, name: string, secret: TotpSecret): Promise<void> {
    return this.imported.add(userId, name, this.factorFor(userId, secret, 0));
  }

  /** RFC 6238 §5.2: a code is good once. */
  async spend(userId: string, code: string): Promise<boolean> {
    for (const factor of await this.factors.of(userId, 'totp')) {
      const step = this.stepOf(this.factors.secretOf(factor), code);
      if (step !== undefined && (await this.factors.advance(factor, step))) return true;
    }
    return false;
  }

  private factorFor(userId: string, secret: TotpSecret, counter: number): NewFactor {
    return {
      type: 'totp',
      method: 'otp',
      secret,
      counter,
      fingerprint: this.vault.mac('totp', `${userId} ${secret.secret}`),
    };
  }

  private open(user: User, ticket: string): TotpSecret | undefined {
    const offer = this.vault.unseal<{ owner: string; secret: TotpSecret }>('totp-offer', ticket);
    return offer?.owner === ownerOf(user) ? offer.secret : undefined;
  }

  /** One step either way allows for a phone's clock and for typing. */
  private stepOf(secret: TotpSecret, code: string): number | undefined {
    const token = code.normalize('NFKC').replace(/\s/g, '');
    if (!/^\d+$/.test(token)) return undefined;
    const [totp, timestamp] = [new TOTP(secret), this.clock.now()];
    const drift = totp.validate({ token, timestamp, window: 1 });
    return drift === null ? undefined : totp.counter({ timestamp }) + drift;
  }
}

/** Apps split the label into company and account at a colon, whether or not it is escaped. */
function withoutColons(name: string): string {
  return name.replace(/[\s:]*:[\s:]*/g, ' ').trim() || '-';
}

function ownerOf({ id, epoch }: User): string {
  return `${id} ${epoch}`;
}
