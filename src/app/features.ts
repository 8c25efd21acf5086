import { readdirSync } from 'node:fs';
import type { Type } from '@nestjs/common';
import type { AdminCollection } from '../http/admin/collections/admin-collection.js';
import type { MigrationClass } from '../platform/database/migration.js';

/** What the `index.ts` of a folder in `src/features` exports. Beside its module, that is what must be known without a server. */
export interface Feature {
  default: Type;
  /** Its admin collections. Its module provides their stores. */
  collections?: AdminCollection[];
  /** For its own tables. They are numbered in one series with the core's, and recorded with them. */
  migrations?: MigrationClass[];
}

const FOLDER = new URL('../features/', import.meta.url);

/** Every folder is a feature, so no list names them. They are loaded in the order of their names. */
export function featureEntries(): URL[] {
  return readdirSync(FOLDER)
    .sort()
    .map((name) => new URL(`${name}/index.js`, FOLDER));
}

export async function loadFeatures(): Promise<Feature[]> {
  const features: Feature[] = [];
  for (const { href } of featureEntries()) features.push((await import(href)) as Feature);
  return features;
}
