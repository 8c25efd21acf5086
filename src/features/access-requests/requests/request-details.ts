import { Injectable } from '@nestjs/common';
import { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import type { Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { found } from '../../../platform/errors.js';
import { GroupRequest } from './group-request.entity.js';

export interface DetailedRequest {
  request: GroupRequest;
  person: Person;
  group: Group;
}

/** Reads the people and groups that requests name. */
@Injectable()
export class RequestDetails {
  constructor(
    private readonly users: Users,
    private readonly groups: Groups,
  ) {}

  /** Leaves out one whose person or group has just been deleted. */
  async of(requests: GroupRequest[]): Promise<DetailedRequest[]> {
    if (requests.length === 0) return [];
    const people = await this.users.findAll([...new Set(requests.map(({ user_id }) => user_id))], []);
    const groups = await this.groups.withIds(requests.map(({ group_id }) => group_id));
    return requests.flatMap((request) => {
      const person = people.find(({ id }) => id === request.user_id);
      const group = groups.find(({ id }) => id === request.group_id);
      return person && group ? { request, person, group } : [];
    });
  }

  async ofOne(request: GroupRequest): Promise<DetailedRequest> {
    return found((await this.of([request]))[0], 'access request');
  }
}
