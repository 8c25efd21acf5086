import type { Command } from 'commander';
import { importCommand } from '../../cli/kit/import/options.js';
import type { ImportKeycloakOptions } from './command.js';

export function addCommands(program: Command): void {
  importCommand(
    program,
    'keycloak <files...>',
    'import a realm from its export, and from its users files if it has any',
  )
    .option('--realm <name>', 'the realm to import, where the files hold several')
    .option('--keycloak-url <url>', 'where Keycloak was, so that SAML keeps the realm’s entity id')
    .option(
      '--company-domains <domains>',
      'unmanaged members of organizations with a verified address there stay internal',
    )
    .action(async (files: string[], options: ImportKeycloakOptions) =>
      (await import('./command.js')).importKeycloak(files, options),
    );
}
