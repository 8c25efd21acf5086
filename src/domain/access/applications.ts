import { Injectable } from '@nestjs/common';
import { compareText, cursorAfter, type Page, type PageRequest } from '../../platform/database/paging.js';
import { Registry } from '../../platform/registry.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { Application } from './application.js';

export type KnownApplication = Application & Pick<Client, 'client_uri' | 'logo_uri'>;

export interface ApplicationKind {
  find(id: string): Promise<KnownApplication | undefined>;
  /** In the order of their ids. */
  page(request: Omit<PageRequest, 'q'>): Promise<Page<Application>>;
  /** Those for the launcher. Each has a `client_uri`, where it starts. */
  launchable(): Promise<KnownApplication[]>;
  /** At least all that have `allowed_groups`. */
  guarded(): Promise<Application[]>;
  /** In a transaction: one that has this id in `allowed_organizations`. */
  listing(organizationId: string): Promise<Application | undefined>;
  /** At least all that have `allow_sign_up`, each with its path in the admin API. */
  openToSignUp(): Promise<{ app: Application; path: string }[]>;
}

/** Every app that people sign in to, whatever its protocol. A feature adds its own kind. */
@Injectable()
export class Applications extends Registry<ApplicationKind> {
  constructor(private readonly clients: Clients) {
    super('kind of application');
    this.add('OAuth', {
      find: (id) => clients.findStored(id),
      page: (request) => clients.list(request),
      launchable: async () => (await clients.withSetting('client_uri')).filter(({ client_uri }) => client_uri),
      guarded: () => clients.withSetting('allowed_groups'),
      listing: async (id) => {
        for await (const client of clients.mentioning(`organization ${id}`)) return client;
        return undefined;
      },
      openToSignUp: async () =>
        (await clients.withSetting('allow_sign_up')).map((app) => ({
          app,
          path: `/clients/${encodeURIComponent(app.client_id)}`,
        })),
    });
  }

  /** For admins. A stranger chose a self-registered app's name, so it is marked. */
  async nameOf(id: string): Promise<string | undefined> {
    const application = await this.find(id);
    if (application) return application.client_name;
    const stranger = await this.clients.find(id);
    return stranger && `${stranger.client_name} (unverified)`;
  }

  /** Only one that an admin registered. */
  async find(id: string): Promise<KnownApplication | undefined> {
    for (const kind of this.all) {
      const application = await kind.find(id);
      if (application) return application;
    }
    return undefined;
  }

  /** Of all kinds, in the order of their ids. */
  async page({ limit, cursor }: Omit<PageRequest, 'q'>): Promise<Page<Application>> {
    const pages = await Promise.all(this.all.map((kind) => kind.page({ limit, cursor })));
    const all = pages.flatMap(({ items }) => items).sort((a, b) => compareText(a.client_id, b.client_id));
    const items = all.slice(0, limit);
    const hasMore = all.length > limit || pages.some(({ next_cursor }) => next_cursor !== null);
    return { items, next_cursor: hasMore ? cursorAfter(items.at(-1)!.client_id) : null };
  }

  /** By name. */
  async launchable(): Promise<KnownApplication[]> {
    const all = (await Promise.all(this.all.map((kind) => kind.launchable()))).flat();
    return all.sort((a, b) => a.client_name.localeCompare(b.client_name));
  }

  async guardedBy(groupId: string): Promise<Application[]> {
    const all = (await Promise.all(this.all.map((kind) => kind.guarded()))).flat();
    return all.filter(({ allowed_groups }) => allowed_groups.includes(groupId));
  }
}
