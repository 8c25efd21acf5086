import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findCommit, PREVIOUS_RELEASE } from '../../fault-checker/system/releases.js';

const searched = () => (process.env.PATH ?? '').split(delimiter);

/** Debian's programs that an ordinary PATH lacks or hides. A PATH without /usr/bin is meant to leave them out. */
const ofDebian = (path) => (searched().includes('/usr/bin') ? [path] : []);

export function onPath(...names) {
  const folders = [...searched(), ...ofDebian('/usr/sbin')];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

function pythonThatRuns(code) {
  return [...ofDebian('/usr/bin/python3'), 'python3'].find((python) => spawnSync(python, ['-c', code]).status === 0);
}

/** The outside programs that some suites need: how each is found, and how to get it. */
export const PROGRAMS = {
  mysqld: {
    find: () => process.env.TEST_MYSQLD ?? onPath('mariadbd', 'mysqld'),
    suites: 'the second run of test/http, and test/mysql',
    install: 'apt-get install mariadb-server',
  },
  'mariadb-dump': {
    find: () => onPath('mariadb') && onPath('mariadb-dump'),
    suites: 'the restore on MySQL',
    install: 'apt-get install mariadb-client',
  },
  'git-history': {
    find: () => onPath('tar') && findCommit(PREVIOUS_RELEASE),
    suites: 'those that build release 0.1.0',
    install: 'git fetch --unshallow, in a git clone',
  },
  chromium: {
    find: () => process.env.TEST_CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome'),
    suites: 'test/browser, and the peers that sign in through it',
    install: 'apt-get install chromium',
  },
  bash: {
    find: () => onPath('bash'),
    suites: 'the restore by the documented commands',
    install: 'apt-get install bash',
  },
  slapd: {
    find: () => onPath('openssl') && existsSync('/etc/ldap/schema/core.schema') && onPath('slapd'),
    suites: 'the LDAP tests in test/http',
    install: 'apt-get install slapd openssl',
  },
  dnsmasq: {
    find: () => onPath('dnsmasq'),
    suites: 'the verification of domains',
    install: 'apt-get install dnsmasq-base',
  },
  nginx: { find: () => onPath('nginx'), suites: 'the nginx peers', install: 'apt-get install nginx-light' },
  haproxy: { find: () => onPath('haproxy'), suites: 'the rolling restart', install: 'apt-get install haproxy' },
  authlib: {
    find: () => pythonThatRuns('import authlib, requests'),
    suites: 'the Authlib peer',
    install: 'apt-get install python3-authlib python3-requests',
  },
  apache: {
    find: () => existsSync('/usr/lib/apache2/modules/mod_auth_openidc.so') && onPath('apache2'),
    suites: 'the mod_auth_openidc peer',
    install: 'apt-get install apache2-bin libapache2-mod-auth-openidc',
  },
  mellon: {
    find: () => existsSync('/usr/lib/apache2/modules/mod_auth_mellon.so') && onPath('apache2'),
    suites: 'the mod_auth_mellon peer',
    install: 'apt-get install apache2-bin libapache2-mod-auth-mellon',
  },
  simplesamlphp: {
    find: () =>
      existsSync('/usr/share/simplesamlphp/www') &&
      spawnSync('php', ['-r', 'new DOMDocument(); mb_strlen("");']).status === 0 &&
      onPath('php'),
    suites: 'the SimpleSAMLphp peer',
    install: 'apt-get install simplesamlphp php-cli php-xml php-mbstring',
  },
  pysaml2: {
    // To import it would take a second.
    find: () => onPath('xmlsec1') && pythonThatRuns('import importlib.util as u; assert u.find_spec("saml2")'),
    suites: 'the pysaml2 peer',
    install: 'apt-get install python3-pysaml2 xmlsec1',
  },
  xmlsec1: {
    find: () => onPath('xmlsec1'),
    suites: 'the checks of SAML signatures',
    install: 'apt-get install xmlsec1',
  },
  xmllint: {
    find: () => ['opensaml', 'xmltooling'].every((name) => existsSync(`/usr/share/xml/${name}`)) && onPath('xmllint'),
    suites: 'the SAML peers, whose messages are checked against the OASIS schemas',
    install: 'apt-get install libxml2-utils opensaml-schemas xmltooling-schemas',
  },
  promtool: {
    find: () => onPath('promtool'),
    suites: 'the checks of the metrics and alert rules',
    install: 'apt-get install prometheus',
  },
  'oauth2-proxy': {
    find: () => onPath('oauth2-proxy'),
    suites: 'the oauth2-proxy peer',
    install: 'micromamba install -c conda-forge oauth2-proxy',
  },
  gitea: {
    find: () => onPath('git') && onPath('gitea'),
    suites: 'the Gitea peer',
    install: 'micromamba install -c conda-forge gitea git',
  },
  vault: { find: () => onPath('vault'), suites: 'the Vault peer', install: 'micromamba install -c conda-forge vault' },
};

/** The program's path. Where it is missing its suites are skipped, except in CI, where nothing is. */
export function program(name) {
  const path = PROGRAMS[name].find() || undefined;
  if (!path && process.env.TEST_SKIP_NOTHING) throw new Error(`${name} is missing. Run: ${PROGRAMS[name].install}`);
  return path;
}

/** TEST_DATABASE_URL names a running server, with the right to create databases, in place of one that we start. */
export function hasMysqlServer() {
  return Boolean(process.env.TEST_DATABASE_URL ?? program('mysqld'));
}
