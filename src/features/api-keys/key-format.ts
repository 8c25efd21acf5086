import { createHash } from 'node:crypto';
import { randomId } from '../../platform/crypto/secrets.js';

export const KEY_PREFIX = 'gkp_';
const FORMAT = /^gkp_[0-9a-f]{72}$/;
const CHECKSUM_LENGTH = 8;

/** 256 random bits and a checksum, in characters that a double click selects as one word. */
export function newKeyText(): string {
  const body = KEY_PREFIX + randomId() + randomId();
  return body + checksumOf(body);
}

export function isWellFormedKey(text: string): boolean {
  return FORMAT.test(text) && text.endsWith(checksumOf(text.slice(0, -CHECKSUM_LENGTH)));
}

function checksumOf(body: string): string {
  return createHash('sha256').update(body).digest('hex').slice(0, CHECKSUM_LENGTH);
}
