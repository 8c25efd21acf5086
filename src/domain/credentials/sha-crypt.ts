import { hash } from 'node:crypto';
import { setImmediate as yieldTurn } from 'node:timers/promises';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
/** Under a millisecond of work. */
const ROUNDS_PER_TURN = 200;

/** Each round hashes the password's length twice, so a long guess must not multiply the cost. */
export const MAX_SHA_CRYPT_PASSWORD_BYTES = 256;

export interface ShaCryptSetting {
  digest: 'sha256' | 'sha512';
  rounds: number;
  salt: Buffer;
}

/**
 * The last part of a `$5$` or `$6$` hash, by Drepper's "Unix crypt using SHA-256 and SHA-512". Node has no such
 * function for its thread pool, so the rounds give way to other requests as they go.
 */
export async function shaCrypt(password: Buffer, { digest, rounds, salt }: ShaCryptSetting): Promise<string> {
  const digestOf = (...parts: Buffer[]): Buffer => hash(digest, Buffer.concat(parts), 'buffer');
  const repeated = (bytes: Buffer, length: number): Buffer => Buffer.alloc(length, length > 0 ? bytes : 0);
  const alternate = digestOf(password, salt, password);
  const byBit: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) byBit.push(bits & 1 ? alternate : password);
  let result = digestOf(password, salt, repeated(alternate, password.length), ...byBit);
  const p = repeated(digestOf(repeated(password, password.length ** 2)), password.length);
  const s = repeated(digestOf(repeated(salt, salt.length * (16 + result[0]!))), salt.length);
  const none = Buffer.alloc(0);
  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_PER_TURN === 0) await yieldTurn();
    const [first, last] = round % 2 ? [p, result] : [result, p];
    result = digestOf(first, round % 3 ? s : none, round % 7 ? p : none, last);
  }
  return encode(result);
}

/** A byte from each third of the digest makes four characters. Which of them leads rotates, each digest its own way. */
function encode(bytes: Buffer): string {
  const third = Math.floor(bytes.length / 3);
  const step = bytes.length === 64 ? 1 : 2;
  const characters = (value: number, count: number): string =>
    Array.from({ length: count }, (_, at) => ALPHABET[(value >> (6 * at)) & 63]).join('');
  let text = '';
  for (let at = 0; at < third; at++) {
    const byte = (place: number): number => bytes[at + third * ((at * step + place) % 3)]!;
    text += characters((byte(0) << 16) | (byte(1) << 8) | byte(2), 4);
  }
  const rest = bytes.length - 3 * third;
  return text + characters(bytes.readUIntLE(3 * third, rest), rest + 1);
}
