import { createHash, createHmac, pbkdf2Sync, scryptSync } from 'node:crypto';
import { hashSync as argon2 } from '@node-rs/argon2';
import { hashSync as bcrypt } from '@node-rs/bcrypt';

const SALT = Buffer.from('\xfb\xef\xbe sixteen byte', 'latin1');
const bare = (bytes) => bytes.toString('base64').replace(/=/g, '');
const cheap = { memoryCost: 64, timeCost: 2, parallelism: 1 };
const scrypt = (password, salt, length) => scryptSync(password, salt, length, { N: 16, r: 8, p: 1 });
const digest = (name, ...parts) => parts.reduce((hash, part) => hash.update(part), createHash(name)).digest();
const ldap = (scheme, name, salt) => (password) =>
  `{${scheme}}${Buffer.concat([digest(name, password, salt), salt]).toString('base64')}`;

/** How other systems store a password. Each has the lowest cost that its form allows. */
export const FOREIGN_HASHES = {
  bcrypt: (password) => bcrypt(password, 4),
  'bcrypt from PHP': (password) => bcrypt(password, 4).replace('$2b', '$2y'),
  'bcrypt from Spring': (password) => `{bcrypt}${bcrypt(password, 4).replace('$2b', '$2a')}`,
  Argon2id: (password) => argon2(password, cheap),
  'Argon2i 1.0': (password) => argon2(password, { ...cheap, algorithm: 1, version: 0 }),
  'Argon2d from Django': (password) => `argon2${argon2(password, { ...cheap, algorithm: 0 })}`,
  'Argon2 from Spring': (password) => `{argon2@SpringSecurity_v5_8}${argon2(password, cheap)}`,
  PBKDF2: (password) => `$pbkdf2-sha512$i=10,l=64$${bare(SALT)}$${bare(pbkdf2Sync(password, SALT, 10, 64, 'sha512'))}`,
  'PBKDF2 from passlib': (password) =>
    `$pbkdf2$10$${bare(SALT)}$${bare(pbkdf2Sync(password, SALT, 10, 20, 'sha1'))}`.replaceAll('+', '.'),
  'PBKDF2 from Django': (password) =>
    `pbkdf2_sha256$10$salt$${pbkdf2Sync(password, 'salt', 10, 32, 'sha256').toString('base64')}`,
  'PBKDF2 from Werkzeug': (password) =>
    `pbkdf2:sha256:10$salt$${pbkdf2Sync(password, 'salt', 10, 32, 'sha256').toString('hex')}`,
  'PBKDF2 from Spring': (password) =>
    `{pbkdf2@SpringSecurity_v5_8}${Buffer.concat([SALT, pbkdf2Sync(password, SALT, 310_000, 32, 'sha256')]).toString('hex')}`,
  scrypt: (password) => `$scrypt$ln=4,r=8,p=1$${bare(SALT)}$${bare(scrypt(password, SALT, 32))}`,
  'scrypt from Django': (password) => `scrypt$16$salt$8$1$${scrypt(password, 'salt', 64).toString('base64')}`,
  'scrypt from Werkzeug': (password) => `scrypt:16:8:1$salt$${scrypt(password, 'salt', 64).toString('hex')}`,
  'salted SHA-1 from LDAP': ldap('SSHA', 'sha1', SALT.subarray(0, 4)),
  'salted SHA-256 from LDAP': ldap('SSHA256', 'sha256', SALT),
  'salted SHA-512 from LDAP': ldap('ssha512', 'sha512', SALT),
  'SHA-1 from LDAP': ldap('SHA', 'sha1', Buffer.alloc(0)),
  'PBKDF2 from LDAP': (password) =>
    `{PBKDF2-SHA256}10$${bare(SALT)}$${bare(pbkdf2Sync(password, SALT, 10, 32, 'sha256'))}`.replaceAll('+', '.'),
  'SHA-256 with the salt first': (password) => `sha256$salt$${digest('sha256', 'salt', password).toString('hex')}`,
  'SHA-256 with the salt last': (password) => `sha256$s$lt$${digest('sha256', password, 's$lt').toString('hex')}`,
  'SHA-256 from Werkzeug': (password) => `sha256$salt$${createHmac('sha256', 'salt').update(password).digest('hex')}`,
  'SHA-256 from Spring': (password) => `{SHA-256}{salt}${digest('sha256', password, '{salt}').toString('hex')}`,
  'scrypt from Spring': (password) =>
    `{scrypt}$40801$${SALT.toString('base64')}$${scrypt(password, SALT, 32).toString('base64')}`,
};
