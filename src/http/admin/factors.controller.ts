import { Controller, Param } from '@nestjs/common';
import { FACTOR_TYPES, type Factor } from '../../domain/credentials/credential.entity.js';
import { Factors } from '../../domain/credentials/factors.js';
import { Users } from '../../domain/users/users.js';
import { toRfc3339 } from '../../platform/clock.js';
import { mapPage, matches, pageOf, type Page } from '../../platform/database/paging.js';
import { oneOf, OutputField, text, time } from '../../platform/input/fields.js';
import { ListQuery, Queried } from './listing.js';
import { Deletes, ListsPeople, TO_RESET } from './routes.js';
import { View } from './view.js';

@View('Factor', { nullable: ['last_used_at'] })
export class FactorView {
  @OutputField(text(64)) id!: string;
  @OutputField(oneOf(FACTOR_TYPES)) type!: string;
  @OutputField(text(255)) name!: string;
  @OutputField(time) created_at!: string;
  @OutputField(time) last_used_at!: string | null;
}

@Controller('admin/v1/users/:id/factors')
export class FactorsController {
  constructor(
    private readonly users: Users,
    private readonly factors: Factors,
  ) {}

  @ListsPeople('', 'List a person’s passkeys and authenticator apps', FactorView)
  async list(@Param('id') userId: string, @Queried() query: ListQuery): Promise<Page<FactorView>> {
    await this.users.get(userId);
    const factors = (await this.factors.of(userId)).filter(({ type, name }) => matches(query, type, name));
    return mapPage(
      pageOf(factors, query, ({ created_at, id }) => `${created_at} ${id}`),
      toFactorView,
    );
  }

  @Deletes(':factor_id', 'Remove a factor. The recovery codes go with the last one', TO_RESET)
  delete(@Param('id') userId: string, @Param('factor_id') id: string): Promise<void> {
    return this.factors.remove(userId, id);
  }
}

export function toFactorView({ id, type, name, created_at, last_used_at }: Factor): FactorView {
  return { id, type, name, created_at: toRfc3339(created_at), last_used_at: toRfc3339(last_used_at) };
}
