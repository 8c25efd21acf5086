import { Injectable } from '@nestjs/common';
import { Clock, DAY, SECOND, toSeconds } from '../../platform/clock.js';
import { randomSecret, safeEqual } from '../../platform/crypto/secrets.js';
import { Vault } from '../../platform/crypto/vault.js';
import type { User } from '../users/user.entity.js';

export const KNOWN_FOR = 90 * DAY;
/** On a shared computer, those who signed in last. It keeps the cookie within 700 bytes. */
const MAX_ACCOUNTS = 20;
/** Its end in seconds, a random part, and a MAC of 96 bits. */
const MARK = /^([0-9a-z]{7})[\w-]{8}[\w-]{16}$/;
const SIGNED_LENGTH = 15;

export type Owner = Pick<User, 'id' | 'epoch'>;

/**
 * The cookie by which a browser shows that it has signed in to an account before. It has a mark for each account, which
 * names nobody and opens nothing. Whatever voids a person's proof, such as a new password, voids their marks.
 */
@Injectable()
export class KnownBrowsers {
  constructor(
    private readonly vault: Vault,
    private readonly clock: Clock,
  ) {}

  /** An id for this browser, if the account knows it. */
  idFor(cookie: string | undefined, owner: Owner): string | undefined {
    return this.marksIn(cookie)
      .find((mark) => this.isOf(mark, owner))
      ?.slice(0, SIGNED_LENGTH);
  }

  /** The cookie after a sign-in. The mark is new each time, so a stolen copy no longer shares its allowance. */
  add(cookie: string | undefined, owner: Owner): string {
    const end = toSeconds(this.clock.now() + KNOWN_FOR);
    const signed = end.toString(36).padStart(7, '0') + randomSecret().slice(0, 8);
    const others = this.marksIn(cookie).filter((mark) => !this.isOf(mark, owner));
    return [signed + this.mac(signed, owner), ...others].slice(0, MAX_ACCOUNTS).join('.');
  }

  private marksIn(cookie: string = ''): string[] {
    const endOf = (mark: string): number => parseInt(MARK.exec(mark)?.[1] ?? '0', 36) * SECOND;
    return cookie.split('.', MAX_ACCOUNTS).filter((mark) => endOf(mark) > this.clock.now());
  }

  private isOf(mark: string, owner: Owner): boolean {
    return safeEqual(mark.slice(SIGNED_LENGTH), this.mac(mark.slice(0, SIGNED_LENGTH), owner));
  }

  private mac(signed: string, { id, epoch }: Owner): string {
    return this.vault.mac('known-browser', JSON.stringify([signed, id, epoch])).slice(0, 16);
  }
}
