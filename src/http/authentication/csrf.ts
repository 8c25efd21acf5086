import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { DAY } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { randomSecret, safeEqual } from '../../platform/crypto/secrets.js';
import { Vault } from '../../platform/crypto/vault.js';
import { Cookies } from './cookies.js';
import { parametersOf } from './form.js';

export class ForeignForm extends Error {}

/** A form is ours if it carries the MAC of this browser's cookie, and the browser names no other origin. */
@Injectable()
export class Csrf {
  constructor(
    private readonly cookies: Cookies,
    private readonly vault: Vault,
    private readonly issuer: Issuer,
  ) {}

  /** Stands for this browser. It does not expire, so a form still works hours later. */
  tokenFor(request: FastifyRequest, reply: FastifyReply): string {
    let browser = this.cookies.read(request, 'browser');
    if (browser === undefined) this.cookies.write(reply, 'browser', (browser = randomSecret()), 400 * DAY);
    return this.vault.mac('csrf', browser);
  }

  assertOwnForm(request: FastifyRequest): void {
    if (request.method !== 'GET' && request.method !== 'HEAD' && !this.isOwnForm(request)) throw new ForeignForm();
  }

  isOwnForm(request: FastifyRequest): boolean {
    const browser = this.cookies.read(request, 'browser');
    const token = parametersOf(request).optional('csrf') ?? '';
    return this.isFromOurPage(request) && browser !== undefined && safeEqual(token, this.vault.mac('csrf', browser));
  }

  /**
   * A neighbouring host or port can plant a cookie whose token it knows, but cannot forge these headers. Under
   * `Referrer-Policy: no-referrer`, which a proxy may add, every page's forms have `Origin: null`, ours and theirs.
   */
  private isFromOurPage({ headers: { origin, 'sec-fetch-site': site } }: FastifyRequest): boolean {
    if (origin !== undefined && origin !== 'null') return origin === this.issuer.origin;
    return site === undefined ? origin === undefined : site === 'same-origin';
  }
}
