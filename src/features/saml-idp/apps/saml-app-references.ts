import { Injectable } from '@nestjs/common';
import { Applications, type KnownApplication } from '../../../domain/access/applications.js';
import { FormerNames } from '../../../domain/audit/former-names.js';
import { ClientCreated } from '../../../domain/clients/client-events.js';
import { GroupDeleted } from '../../../domain/users/user-events.js';
import { Issuer } from '../../../platform/config/issuer.js';
import { pageOf } from '../../../platform/database/paging.js';
import { Conflict } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { SamlKeyCreated, SamlKeyUsers, type KeyUser } from '../../saml/index.js';
import { SamlAppStore } from './saml-app-store.js';
import { launchUrl, type SamlApp } from './saml-app.js';
import { SamlApps } from './saml-apps.js';

/** Makes SAML apps known to the core, and keeps what they say of its records true. */
@Injectable()
export class SamlAppReferences {
  constructor(
    private readonly store: SamlAppStore,
    private readonly apps: SamlApps,
    private readonly issuer: Issuer,
    applications: Applications,
    formerNames: FormerNames,
    keyUsers: SamlKeyUsers,
    events: Events,
  ) {
    applications.add('SAML', {
      find: async (id) => {
        const app = await store.find(id);
        return app && this.known(app);
      },
      page: async (request) => pageOf(await store.all(), request, ({ id }) => id),
      launchable: async () => (await store.all()).filter((app) => app.show_in_launcher).map((app) => this.known(app)),
      guarded: async () => (await store.all()).filter(({ allowed_groups }) => allowed_groups.length > 0),
      listing: async (id) => (await store.all()).find((app) => app.allowed_organizations.includes(id)),
      openToSignUp: async () => (await store.all()).map((app) => ({ app, path: `/saml-apps/${app.id}` })),
    });
    keyUsers.add('apps', async () => (await store.all()).map(asKeyUser));
    formerNames.follow('saml_app', 'client', 'name');
    events.on(ClientCreated, async ({ client_id }) => {
      if (await store.find(client_id)) throw new Conflict('client_id', 'is taken by a SAML app');
    });
    events.on(SamlKeyCreated, ({ key_id }) => store.pinWaiting(key_id));
    events.on(GroupDeleted, ({ before }) => this.forgetGroup(before.id));
  }

  private known(app: SamlApp): KnownApplication {
    return { ...app, client_uri: launchUrl(this.issuer, app) };
  }

  private async forgetGroup(id: string): Promise<void> {
    for (const app of await this.store.naming(id)) {
      // Taking the last group off an app's list would open the app to everyone.
      if (app.allowed_groups.includes(id))
        throw new Conflict('id', `is in the allowed_groups of ${app.name}. Take it out there first`);
      const attributes = app.attributes.map((one) =>
        one.by_group ? { ...one, by_group: one.by_group.filter(({ group }) => group !== id) } : one,
      );
      await this.apps.update(app.id, { attributes });
    }
  }
}

function asKeyUser({ id, name, enabled, key_id, certificates, encrypt, encryption_certificate }: SamlApp): KeyUser {
  const uses = [certificates, encrypt ? [encryption_certificate!] : []].filter((use) => use.length > 0);
  return { kind: 'app', id, name, enabled, path: `/saml-apps/${id}`, key_id, certificates: uses };
}
