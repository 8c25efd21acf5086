import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const SUFFIX = 'dc=example,dc=com';
export const [PEOPLE, GROUPS] = [`ou=people,${SUFFIX}`, `ou=groups,${SUFFIX}`];
export const MANAGER = { dn: `cn=manager,${SUFFIX}`, password: 'the manager’s password' };
export const READER = { dn: `cn=reader,${SUFFIX}`, password: 'the reader’s password' };
/** May read five entries, however it pages. */
export const LIMITED = { dn: `cn=limited,${SUFFIX}`, password: READER.password };

/** Active Directory's attributes, under the arc that RFC 5612 sets aside for examples. */
const [ARC, SYNTAX] = ['1.3.6.1.4.1.32473', '1.3.6.1.4.1.1466.115.121.1'];
const WINDOWS_SCHEMA = `
attributetype ( ${ARC}.1 NAME 'objectGUID' EQUALITY octetStringMatch SYNTAX ${SYNTAX}.40 )
attributetype ( ${ARC}.2 NAME 'sAMAccountName' SUP name )
attributetype ( ${ARC}.3 NAME 'userPrincipalName' SUP name )
attributetype ( ${ARC}.4 NAME 'objectCategory' SUP name )
attributetype ( ${ARC}.5 NAME 'userAccountControl' SYNTAX ${SYNTAX}.27 )
attributetype ( ${ARC}.6 NAME 'accountExpires' SYNTAX ${SYNTAX}.27 )
attributetype ( ${ARC}.9 NAME 'objectSid' EQUALITY octetStringMatch SYNTAX ${SYNTAX}.40 )
objectclass ( ${ARC}.7 NAME 'user' SUP top STRUCTURAL MUST cn MAY ( objectGUID $ sAMAccountName $ userPrincipalName $
  objectSid $ objectCategory $ userAccountControl $ accountExpires $ displayName $ mail $ userPassword ) )
objectclass ( ${ARC}.8 NAME 'group' SUP top STRUCTURAL MUST cn MAY ( objectGUID $ member ) )`;

/** Makes a company's authority and a certificate for 127.0.0.1 in `folder`. Gives the authority's PEM. */
export function makeCertificates(folder) {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';
  const openssl = (args) => execFileSync('openssl', `${request} ${args}`.split(' '), { cwd: folder, stdio: 'pipe' });
  openssl('-subj /CN=Example-CA -keyout ca.key -out ca.pem');
  openssl(
    '-subj /CN=directory -keyout host.key -out host.pem -CA ca.pem -CAkey ca.key ' +
      '-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE',
  );
  return readFileSync(join(folder, 'ca.pem'), 'utf8');
}

/** Writes a directory into `folder`. Like Active Directory, it gives no more than 1,000 entries without paging. */
export function prepareSlapd(slapd, folder) {
  const [config, ldif] = [join(folder, 'slapd.conf'), join(folder, 'entries.ldif')];
  const ca = makeCertificates(folder);
  mkdirSync(join(folder, 'data'));
  const schemas = ['core', 'cosine', 'inetorgperson', 'nis'].map((name) => `include /etc/ldap/schema/${name}.schema`);
  writeFileSync(
    config,
    `${schemas.join('\n')}${WINDOWS_SCHEMA}
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
TLSCertificateFile ${folder}/host.pem
TLSCertificateKeyFile ${folder}/host.key
allow bind_anon_dn
security tls=1
database mdb
directory ${folder}/data
maxsize 1000000000
dbnosync
suffix ${SUFFIX}
rootdn ${MANAGER.dn}
rootpw "${MANAGER.password}"
index objectClass,uid,mail,member,entryUUID eq
limits dn.exact="${LIMITED.dn}" size=5
limits users size=1000 size.prtotal=unlimited
access to attrs=userPassword by * auth
access to * by dn.one="${SUFFIX}" read by * auth
overlay ppolicy
`,
  );
  const load = (entries) => {
    writeFileSync(ldif, entries.map(toLdif).join('\n'));
    execFileSync(slapd, ['-T', 'add', '-q', '-f', config, '-l', ldif], { stdio: 'pipe' });
  };
  load([
    { dn: SUFFIX, objectClass: 'domain', dc: 'example' },
    ...[PEOPLE, GROUPS].map((dn) => ({ dn, objectClass: 'organizationalUnit' })),
    ...[READER, LIMITED].map(({ dn, password }) => ({ dn, objectClass: 'person', sn: 'x', userPassword: password })),
  ]);
  return { ca, load, argsFor: (...urls) => ['-f', config, '-h', urls.join(' '), '-d', 'none'] };
}

function toLdif(entry) {
  const lines = Object.entries(entry).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}:: ${Buffer.from(value).toString('base64')}\n`),
  );
  return lines.join('');
}
