import { createHash, createHmac, pbkdf2, scrypt, timingSafeEqual, type ScryptOptions } from 'node:crypto';
import { promisify } from 'node:util';
import { hashRaw } from '@node-rs/argon2';
import type { ForeignHash, Salting } from './foreign-hash.js';
import { MAX_SHA_CRYPT_PASSWORD_BYTES, shaCrypt } from './sha-crypt.js';

const ARGON2_VARIANTS = ['d', 'i', 'id'];

/** Never holds up the event loop. The password is taken as typed: the other system did not normalize it. */
export async function verifyForeignHash(hash: ForeignHash, password: string): Promise<boolean> {
  switch (hash.kind) {
    case 'bcrypt':
      return (await import('@node-rs/bcrypt')).verify(password, hash.encoded);
    case 'sha-crypt': {
      const bytes = Buffer.from(password);
      if (bytes.length > MAX_SHA_CRYPT_PASSWORD_BYTES) return false;
      return timingSafeEqual(Buffer.from(await shaCrypt(bytes, hash)), Buffer.from(hash.checksum));
    }
    case 'digest':
      return hash.saltings.some((salting) => timingSafeEqual(digestOnce(hash, salting, password), hash.key));
    default:
      return timingSafeEqual(await derive(hash, password), hash.key);
  }
}

function digestOnce({ digest, salt }: ForeignHash & { kind: 'digest' }, salting: Salting, password: string): Buffer {
  if (salting === 'hmac') return createHmac(digest, salt).update(password).digest();
  const [first, second] = salting === 'before' ? [salt, password] : [password, salt];
  return createHash(digest).update(first).update(second).digest();
}

/** In Node's thread pool. */
function derive(hash: ForeignHash & { kind: 'pbkdf2' | 'scrypt' | 'argon2' }, password: string): Promise<Buffer> {
  const { salt, key } = hash;
  switch (hash.kind) {
    case 'pbkdf2':
      return promisify(pbkdf2)(password, salt, hash.iterations, key.length, hash.digest);
    case 'scrypt': {
      const { N, r, p } = hash;
      const options = { N, r, p, maxmem: 128 * r * (N + p + 2) };
      return promisify<string, Buffer, number, ScryptOptions, Buffer>(scrypt)(password, salt, key.length, options);
    }
    case 'argon2':
      return hashRaw(password, {
        salt,
        outputLen: key.length,
        memoryCost: hash.m,
        timeCost: hash.t,
        parallelism: hash.p,
        algorithm: ARGON2_VARIANTS.indexOf(hash.variant),
        version: hash.version === 19 ? 1 : 0,
      });
  }
}
