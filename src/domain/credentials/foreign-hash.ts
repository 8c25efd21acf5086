import type { ShaCryptSetting } from './sha-crypt.js';

/** How one pass of a digest takes in the salt: after the password, before it, or as the key of an HMAC. */
export type Salting = 'after' | 'before' | 'hmac';

/** Another system's password hash, taken apart. */
export type ForeignHash =
  | { kind: 'bcrypt'; cost: number; encoded: string }
  | ({ kind: 'sha-crypt'; checksum: string } & ShaCryptSetting)
  | ({ kind: 'digest'; digest: string; saltings: Salting[] } & Derived)
  | ({ kind: 'pbkdf2'; digest: string; iterations: number } & Derived)
  | ({ kind: 'scrypt'; N: number; r: number; p: number } & Derived)
  | ({ kind: 'argon2'; variant: string; version: number; m: number; t: number; p: number } & Derived);

interface Derived {
  salt: Buffer;
  key: Buffer;
}

type Form = [pattern: RegExp, read: (...groups: string[]) => ForeignHash | undefined];

const DIGEST_BYTES: Record<string, number> = { sha1: 20, sha256: 32, sha384: 48, sha512: 64 };

// Some libraries write a dot for the plus sign.
const base64 = (text: string): Buffer => Buffer.from(text.replaceAll('.', '+'), 'base64');
const hex = (text: string): Buffer => Buffer.from(text, 'hex');
const utf8 = (text: string): Buffer => Buffer.from(text);

function pbkdf2(digest: string, iterations: string | number, salt: Buffer, key: Buffer): ForeignHash {
  return { kind: 'pbkdf2', digest, iterations: Number(iterations), salt, key };
}

function scrypt(N: string | number, r: string | number, p: string | number, salt: Buffer, key: Buffer): ForeignHash {
  return { kind: 'scrypt', N: Number(N), r: Number(r), p: Number(p), salt, key };
}

function shaCrypt(digest: ShaCryptSetting['digest']): Form[1] {
  return (rounds = '5000', salt, checksum) => ({
    kind: 'sha-crypt',
    digest,
    rounds: Number(rounds),
    salt: utf8(salt),
    checksum,
  });
}

/** Nothing where the key is not of the digest's length. */
function salted(bits: string, salt: Buffer, key: Buffer, ...saltings: Salting[]): ForeignHash | undefined {
  const digest = `sha${bits}`;
  return key.length === DIGEST_BYTES[digest] ? { kind: 'digest', digest, saltings, salt, key } : undefined;
}

function parameter(list: string, name: string): number {
  return Number(new RegExp(`(?:^|,)${name}=(\\d+)`).exec(list)?.[1]);
}

const FORMS: Form[] = [
  [/^(\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53})$/, (encoded, cost) => ({ kind: 'bcrypt', cost: Number(cost), encoded })],
  // PHC strings, and passlib's near relatives. Django puts its own name in front of Argon2's.
  [
    /^(?:argon2)?\$argon2(id|i|d)\$(?:v=(16|19)\$)?((?:[mtp]=\d+,?){3})\$([\w+/=-]+)\$([\w+/=-]+)$/,
    (variant, version = '16', list, salt, key) => ({
      kind: 'argon2',
      variant,
      version: Number(version),
      m: parameter(list, 'm'),
      t: parameter(list, 't'),
      p: parameter(list, 'p'),
      salt: base64(salt),
      key: base64(key),
    }),
  ],
  [
    /^\$pbkdf2(?:-(sha1|sha256|sha512))?\$(?:i=)?(\d+)(?:,l=\d+)?\$([\w+/.=-]+)\$([\w+/.=-]+)$/,
    (digest = 'sha1', iterations, salt, key) => pbkdf2(digest, iterations, base64(salt), base64(key)),
  ],
  [
    /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([\w+/.=-]+)\$([\w+/.=-]+)$/,
    (ln, r, p, salt, key) => scrypt(2 ** Number(ln), r, p, base64(salt), base64(key)),
  ],
  // Django
  [
    /^pbkdf2_(sha1|sha256)\$(\d+)\$([^$]+)\$([\w+/=]+)$/,
    (digest, iterations, salt, key) => pbkdf2(digest, iterations, utf8(salt), base64(key)),
  ],
  [
    /^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([\w+/=]+)$/,
    (N, salt, r, p, key) => scrypt(N, r, p, utf8(salt), base64(key)),
  ],
  // Werkzeug
  [
    /^pbkdf2:(sha1|sha256|sha512):(\d+)\$([^$]+)\$([\da-f]+)$/,
    (digest, iterations, salt, key) => pbkdf2(digest, iterations, utf8(salt), hex(key)),
  ],
  [/^scrypt:(\d+):(\d+):(\d+)\$([^$]+)\$([\da-f]+)$/, (N, r, p, salt, key) => scrypt(N, r, p, utf8(salt), hex(key))],
  // Unix crypt, as in /etc/shadow
  [/^\$5\$(?:rounds=(\d+)\$)?([!-#%-~]{0,16})\$([./A-Za-z\d]{43})$/, shaCrypt('sha256')],
  [/^\$6\$(?:rounds=(\d+)\$)?([!-#%-~]{0,16})\$([./A-Za-z\d]{86})$/, shaCrypt('sha512')],
  // LDAP's userPassword (RFC 2307 §5.3): the digest, and then the salt if the scheme has one.
  [
    /^\{(s?)sha(256|384|512)?\}([a-z\d+/]+={0,2})$/i,
    (hasSalt, bits = '1', encoded) => {
      const bytes = base64(encoded);
      const end = hasSalt ? DIGEST_BYTES[`sha${bits}`] : bytes.length;
      return salted(bits, bytes.subarray(end), bytes.subarray(0, end), 'after');
    },
  ],
  [
    /^\{pbkdf2(?:-sha(1|256|512))?\}(\d+)\$([\w+/.=]+)\$([\w+/.=]+)$/i,
    (bits = '1', iterations, salt, key) => pbkdf2(`sha${bits}`, iterations, base64(salt), base64(key)),
  ],
  // Django put the salt first, Werkzeug made it an HMAC's key, and home-grown systems do either or put it last.
  [
    /^sha(1|256|384|512)\$(.+)\$([\da-f]+)$/i,
    (bits, salt, key) => salted(bits, utf8(salt), hex(key), 'before', 'after', 'hmac'),
  ],
  // Spring Security's message digests, whose salt includes its braces.
  [/^\{SHA-(1|256)\}(\{[^}]*\})?([\da-f]+)$/, (bits, salt = '', key) => salted(bits, utf8(salt), hex(key), 'after')],
  // Spring Security. Its PBKDF2 stores no cost: the length of the salt tells the defaults of 5.8 from the older ones.
  [
    /^\$([\da-f]{1,2})([\da-f]{2})([\da-f]{2})\$([\w+/=]+)\$([\w+/=]+)$/,
    (ln, r, p, salt, key) => scrypt(2 ** parseInt(ln, 16), parseInt(r, 16), parseInt(p, 16), base64(salt), base64(key)),
  ],
  [/^\{pbkdf2\}([\da-f]{16})([\da-f]{64})$/, (salt, key) => pbkdf2('sha1', 185_000, hex(salt), hex(key))],
  [
    /^\{pbkdf2(?:@SpringSecurity_v5_8)?\}([\da-f]{32})([\da-f]{64})$/,
    (salt, key) => pbkdf2('sha256', 310_000, hex(salt), hex(key)),
  ],
];

/** Spring Security and LDAP servers put a name before a hash that says what it is anyway. */
const SCHEME_PREFIX = /^\{(bcrypt|scrypt|argon2|crypt)(@SpringSecurity_v5_8)?\}/i;

export function parseForeignHash(text: string): ForeignHash | undefined {
  const bare = text.replace(SCHEME_PREFIX, '');
  for (const [pattern, read] of FORMS) {
    const match = pattern.exec(bare);
    if (match) return read(...match.slice(1));
  }
  return undefined;
}

/** Gives the complaint, or nothing for a hash that can be checked at a bearable cost. It never quotes the hash. */
export function foreignHashProblem(text: string): string | undefined {
  const hash = parseForeignHash(text);
  if (!hash) return 'is not a whole PBKDF2, bcrypt, scrypt, Argon2, SHA-crypt or salted SHA hash in a known form';
  if ('key' in hash && (hash.key.length < 16 || hash.key.length > 256)) return 'must hold 16 to 256 bytes';
  const bounds = brokenBounds(hash);
  return bounds && `has a cost that is out of bounds: ${hash.kind} may have ${bounds}`;
}

const MIB = 2 ** 20;

/** Anyone who knows the username can make the server pay this cost. The bounds are a second or two of one core. */
function brokenBounds(hash: ForeignHash): string | undefined {
  const unless = (fits: boolean, bounds: string): string | undefined => (fits ? undefined : bounds);
  switch (hash.kind) {
    case 'bcrypt':
      return unless(hash.cost >= 4 && hash.cost <= 14, 'a cost of 4 to 14');
    case 'digest':
      return undefined;
    case 'sha-crypt':
      return unless(hash.rounds >= 1000 && hash.rounds <= 700_000, '1,000 to 700,000 rounds');
    case 'pbkdf2': {
      const { iterations, key, digest } = hash;
      const work = iterations * Math.ceil(key.length / DIGEST_BYTES[digest]!);
      return unless(
        iterations >= 1 && iterations <= 2e6 && work <= 6e6,
        '1 to 2,000,000 iterations, and 6,000,000 over all blocks of the key',
      );
    }
    case 'scrypt': {
      const { N, r, p } = hash;
      // RFC 7914 §2
      const valid = N > 1 && Number.isInteger(Math.log2(N)) && N < 2 ** (16 * r) && r <= 64 && p >= 1 && p <= 16;
      return unless(valid && 128 * N * r <= 128 * MIB && 128 * N * r * p <= 512 * MIB, '128 MiB, and 512 MiB times p');
    }
    case 'argon2': {
      const { m, t, p, salt } = hash;
      // RFC 9106 §3.1
      const valid = p >= 1 && p <= 16 && m >= 8 * p && t >= 1 && salt.length >= 8;
      return unless(valid && m * 1024 <= 128 * MIB && m * 1024 * t <= 1024 * MIB, '128 MiB, and 1 GiB over all passes');
    }
  }
}
