import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { promisify } from 'node:util';

// Making RSA keys for hundreds of servers, and hashing one password for thousands of people, took minutes.

const generate = promisify(crypto.generateKeyPair);
const firstKeys = [];
let turn;

crypto.generateKeyPair = Object.assign(crypto.generateKeyPair.bind(crypto), {
  [promisify.custom]: (type, options) =>
    type === 'rsa' && turn !== undefined ? (firstKeys[turn++] ??= generate(type, options)) : generate(type, options),
});

const { scryptSync } = crypto;
const stretched = new Map();

// Every start and command stretches the master key again, with the same salt. The same input gives the same key.
crypto.scryptSync = (...args) => {
  const input = JSON.stringify(args);
  if (!stretched.has(input)) stretched.set(input, scryptSync(...args));
  return Buffer.from(stretched.get(input));
};
syncBuiltinESMExports();

/** The servers of one worker begin with the same RSA keys, under ids of their own. Every later key is new. */
export async function withSharedFirstKeys(start) {
  turn = 0;
  try {
    return await start();
  } finally {
    turn = undefined;
  }
}

let usualHash;

/** One password is hashed once in a worker. Any other, and any wrong guess at that one, goes through Argon2id. */
export function rememberHashOf(password, hasher) {
  const [hash, check] = [hasher.hash.bind(hasher), hasher.check.bind(hasher)];
  hasher.hash = async (given) => (given === password ? (usualHash ??= await hash(given)) : hash(given));
  hasher.check = async (stored, given) =>
    given === password && usualHash !== undefined && stored === usualHash ? { matches: true } : check(stored, given);
}
