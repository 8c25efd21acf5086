import { roleName } from '../../domain/apis/names.js';
import type { PeopleFilter } from '../../domain/users/people-filters.js';
import type { PageRequest } from '../../platform/database/paging.js';
import { oneOf, OptionalField, text } from '../../platform/input/fields.js';
import { ListQuery } from './listing.js';

export class UserQuery extends ListQuery {
  @OptionalField(roleName, 'Those who hold it, directly or through a group.') role?: string;
  @OptionalField(text(64), 'Its members.') group_id?: string;
  @OptionalField(oneOf(['true', 'false'])) enabled?: 'true' | 'false';
  @OptionalField(text(64), 'Those whom it owns or signs in.') connection_id?: string;
}

export function toUserSearch(query: UserQuery): PageRequest & PeopleFilter {
  return { ...query, enabled: query.enabled === undefined ? undefined : query.enabled === 'true' };
}
