import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Clock } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { searchKey, type Page, type PageRequest } from '../../platform/database/paging.js';
import { searchPage } from '../../platform/database/searching.js';
import { assertVersion } from '../../platform/database/versions.js';
import { Conflict, found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { lacksAny } from '../../platform/lacks-any.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { newGeneration } from './generations.js';
import {
  OrganizationCreated,
  OrganizationDeleted,
  OrganizationRevoked,
  OrganizationUpdated,
  type OrganizationFields,
} from './organization-events.js';
import { OrganizationInput } from './organization-input.js';
import { Organization } from './organization.entity.js';

/** The company's customers. None is held in memory, so ten thousand cost what ten do. */
@Injectable()
export class Organizations {
  private readonly rows = this.database.table(Organization);

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly clock: Clock,
  ) {}

  find(id: string): Promise<Organization | undefined> {
    return this.rows.findOne({ id });
  }

  async get(id: string): Promise<Organization> {
    return found(await this.find(id), 'organization');
  }

  all(): AsyncIterable<Organization> {
    return this.rows.all();
  }

  async withIds(ids: string[]): Promise<Organization[]> {
    return ids.length === 0 ? [] : this.rows.find({ id: In([...new Set(ids)]) });
  }

  /** Whatever changes its members, domains or connections takes turns here. Hold a user's row before it, never after. */
  async lock(id: string): Promise<Organization> {
    return found(await this.rows.lock({ id }), 'organization');
  }

  list(request: PageRequest): Promise<Page<Organization>> {
    return searchPage(this.rows, request, request.q ? [['name_key', 'id'], ['id']] : [['name_key', 'id']]);
  }

  create(input: OrganizationInput): Promise<Organization> {
    return this.database.transaction(async () => {
      await this.upgrade.assertFinished('id', 'would let its people into every app');
      const ids = { id: input.id ?? randomId(), generation: newGeneration(), epoch: randomId() };
      const organization = { ...settingsFrom(input), ...ids, version: 1, created_at: this.clock.now() };
      if (!(await this.rows.insertIfAbsent(organization))) throw new Conflict('id', 'is taken by another organization');
      await this.events.publish(OrganizationCreated, {
        organization_id: ids.id,
        after: toOrganizationFields(organization),
      });
      return organization;
    });
  }

  update(id: string, patch: MergePatch<OrganizationInput>, expectedVersion?: number): Promise<Organization> {
    return this.edit(id, expectedVersion, async (earlier) => {
      const before = toOrganizationFields(earlier);
      const input = parsePatch(OrganizationInput, before, patch);
      if (input.id !== id) throw InvalidInput.of('id', 'cannot be changed');
      const organization = { ...earlier, ...settingsFrom(input), version: earlier.version + 1 };
      if (earlier.enabled && !organization.enabled) organization.epoch = randomId();
      if (takesAway(earlier, organization)) organization.generation = await this.revoke(earlier);
      await this.rows.update({ id }, organization);
      await this.events.publish(OrganizationUpdated, {
        organization_id: id,
        before,
        after: toOrganizationFields(organization),
      });
      return organization;
    });
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.edit(id, expectedVersion, async (organization) => {
      await this.revoke(organization);
      await this.rows.delete({ id });
      await this.events.publish(OrganizationDeleted, {
        organization_id: id,
        before: toOrganizationFields(organization),
      });
    });
  }

  /** Gives the next generation. */
  private async revoke({ id, generation }: Organization): Promise<string> {
    await this.events.publish(OrganizationRevoked, { organization_id: id, generation });
    return newGeneration();
  }

  private edit<T>(
    id: string,
    expectedVersion: number | undefined,
    change: (organization: Organization) => Promise<T>,
  ): Promise<T> {
    return this.database.transaction(async () => {
      const organization = await this.lock(id);
      assertVersion(organization, expectedVersion);
      return change(organization);
    });
  }
}

export function toOrganizationFields({
  name_key,
  generation,
  epoch,
  version,
  created_at,
  ...fields
}: Organization): OrganizationFields {
  return fields;
}

function settingsFrom(input: OrganizationInput): Omit<OrganizationFields, 'id'> & { name_key: string } {
  return {
    name: input.name.trim(),
    name_key: searchKey(input.name),
    enabled: input.enabled ?? true,
    require_mfa: input.require_mfa ?? false,
    require_sso: input.require_sso ?? false,
    assignable_roles: [...new Set(input.assignable_roles)].sort(),
    attributes: input.attributes ?? {},
    logo_url: input.logo_url ?? null,
    color: input.color ?? null,
  };
}

function takesAway(before: Organization, after: Organization): boolean {
  return (
    (before.enabled && !after.enabled) ||
    (after.require_mfa && !before.require_mfa) ||
    (after.require_sso && !before.require_sso) ||
    lacksAny(before.assignable_roles, after.assignable_roles)
  );
}
