import { expect, test } from 'vitest';
import { foreignHashProblem, parseForeignHash } from '../../src/domain/credentials/foreign-hash.js';
import { verifyForeignHash } from '../../src/domain/credentials/verify-foreign-hash.js';
import { FOREIGN_HASHES } from '../support/foreign-hashes.js';

const [SALT, KEY] = ['c2FsdHNhbHRzYWx0', 'A'.repeat(43)];
const verify = (hash, password) => verifyForeignHash(parseForeignHash(hash), password);

test.each(Object.entries(FOREIGN_HASHES))('%s passes the password as typed, and not its NFKC form', async (_, make) => {
  const hash = make('ﬁve² größe');
  expect(foreignHashProblem(hash)).toBeUndefined();
  expect(await verify(hash, 'ﬁve² größe')).toBe(true);
  expect(await verify(hash, 'five2 größe')).toBe(false);
});

// The examples of Spring Security's reference manual, each of the word "password".
test.each([
  '{bcrypt}$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG',
  '{pbkdf2}5d923b44a6d129f3ddf3e3c8d29412723dcbde72445e8ef6bf3b508fbf17fa4ed4d6b99ca763d8dc',
  '{scrypt}$e0801$8bWJaSu2IKSn9Z9kM+TPXfOc/9bdYSrN1oD9qfVThWEwdRTnO7re7Ei+fUZRJ68k9lTyuTeUp4of4g24hHnazw==$OAOec05+bXxvuu/1qZ6NUR+xQYvYv7BeL1QxwRpY5Pc=',
])('a hash that Spring made verifies: %s', async (hash) => {
  expect(await verify(hash, 'password')).toBe(true);
});

// Made by `openssl passwd` and by OpenLDAP's `slappasswd`.
test.each([
  [
    '$6$saltstring$svn8UoSVapNtMuq1ukKS4tPQd8iKwSMHWjl/O817G3uBnIFNjnQJuesI68u4OTLiBFdcbYEdFCoEOfaS35inz1',
    'Hello world!',
  ],
  ['$5$saltstring$5B8vYYiY.CVt1RlTTf8KbXBH3hsxY/GNooZaBBGWEc5', 'Hello world!'],
  [
    '$6$rounds=1400$sixteen+sixteen=$pgYrTrhUJ7cPa1DEDSRjLNKdULIGEcBTaWLqpm.JGVaYY1ajLMV0wBBOUNRnga5gDEA8oIoZHPBfqcJd7hZ3e/',
    'ﬁve² größe',
  ],
  ['$5$rounds=1000$s$vC6d7elm6XRCjze7Dgtl3hefduERsHdIYFQ9GeoKcd0', 'a'.repeat(32)],
  [
    '$6$rounds=1000$s$FMhAoQb6q/z08Qc2SiANYyvgbjLXTKa77A4W23V2X3S9D1DUJxCKyyuIciIVGmURTH7cn4/yGPFnQRw2mqlnb1',
    'a'.repeat(64),
  ],
  [
    '$6$rounds=1000$s$7vitAXzi31HLRzJd1voGXsMOUkK5HjU.r9ueqOnbGfGjg2zuis9ZOzL7/rV07K5ml09v/7lb2rqAm858x0QuJ1',
    'ab'.repeat(128),
  ],
  ['{SSHA}1ghaiDln2LcAn9PsU8F3SBCrkyWIgjBH', 'größe'],
  [
    '{CRYPT}$6$KLUJF4jb$mt8i0rf/HXs2orS/B0jZRBZxBWhwjLOoRArz1JRX3njWkO4qFFITDpijpYDzHNV7NfEj8TPV0oPvMUWndZZU50',
    'größe',
  ],
])('a hash that a Unix tool made verifies: %s', async (hash, password) => {
  expect(foreignHashProblem(hash)).toBeUndefined();
  expect([await verify(hash, password), await verify(hash, password.slice(1)), await verify(hash, '')]).toEqual([
    true,
    false,
    false,
  ]);
});

test('SHA-crypt gives way to other work every 200 rounds, and spends none on an overlong guess', async () => {
  const turnsDuring = async (password) => {
    let [turns, busy] = [0, true];
    const count = () => busy && setImmediate(() => (turns++, count()));
    count();
    await verify(`$6$rounds=20000$salt$${'a'.repeat(86)}`, password);
    busy = false;
    return turns;
  };
  expect(await turnsDuring('a'.repeat(256))).toBeGreaterThanOrEqual(100);
  expect(await turnsDuring('a'.repeat(257))).toBe(0);
});

test('bcrypt takes a password of more than 72 bytes, as the system that made it did', async () => {
  expect(await verify(FOREIGN_HASHES.bcrypt('ü'.repeat(36)), 'ü'.repeat(50))).toBe(true);
});

test.each([
  `$2b$15$${'a'.repeat(53)}`,
  `$2b$03$${'a'.repeat(53)}`,
  `$6$rounds=700001$salt$${'a'.repeat(86)}`,
  `$5$rounds=0$salt$${'a'.repeat(43)}`,
  `$pbkdf2-sha256$i=2000001$${SALT}$${KEY}`,
  `$pbkdf2-sha256$i=0$${SALT}$${KEY}`,
  `$pbkdf2$i=1000000$${SALT}$${'A'.repeat(300)}`,
  `$scrypt$ln=18,r=8,p=1$${SALT}$${KEY}`,
  `$scrypt$ln=16,r=1,p=1$${SALT}$${KEY}`,
  `$scrypt$ln=17,r=8,p=5$${SALT}$${KEY}`,
  `scrypt:1000:8:1$salt$${'a'.repeat(64)}`,
  `$argon2id$v=19$m=262144,t=1,p=1$${SALT}$${KEY}`,
  `$argon2id$v=19$m=65536,t=17,p=1$${SALT}$${KEY}`,
  `$argon2id$v=19$m=64,m=64,t=1$${SALT}$${KEY}`,
])('a cost that is too high, or impossible, is refused: %s', (hash) => {
  expect(foreignHashProblem(hash)).toMatch(/out of bounds/);
});

test.each([`$pbkdf2-sha256$i=10$${SALT}$AA`, `$pbkdf2-sha256$i=10$${SALT}$====`])(
  'a key so short that wrong passwords would match is refused: %s',
  (hash) => expect(foreignHashProblem(hash)).toMatch(/16 to 256 bytes/),
);

test.each([
  '5f4dcc3b5aa765d61d8327deb882cf99',
  '{SSHA}abcdefgh',
  '$6$salt$hash',
  'sha256$salt$abcd',
  `{SHA}${KEY}`,
  '$2b$10$cutshort',
  '{bcrypt}',
])('an unknown or broken form is refused: %s', (hash) => expect(foreignHashProblem(hash)).toMatch(/not a whole/));
