import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';

/** Gives nothing for a person of whom it holds nothing. */
export type PersonalDataSource = (userId: string) => Promise<object | undefined>;

/** What features add to the download of a person's own data, each under its name. */
@Injectable()
export class PersonalDataSources extends Registry<PersonalDataSource> {
  constructor() {
    super('source of personal data');
  }

  async of(userId: string): Promise<Record<string, object | undefined>> {
    const data: Record<string, object | undefined> = {};
    for (const name of this.names) data[name] = await this.get(name)!(userId);
    return data;
  }
}
