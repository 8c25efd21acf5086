import { InvalidArgumentError } from 'commander';
import { pairs } from '../option-values.js';
import type { Output } from '../output.js';

export interface ImportOptions extends Output {
  dryRun?: boolean;
  verifiedEmails?: boolean;
  mapGroup?: Record<string, string>;
}

export const MAX_IMPORT_BYTES = 100 * 2 ** 20;

export function statusPairs(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const all = pairs(text, earlier);
  if (Object.values(all).every((state) => ['enabled', 'disabled'].includes(state))) return all;
  throw new InvalidArgumentError('It must end in =enabled or =disabled.');
}
