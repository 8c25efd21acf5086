import { Controller, Param } from '@nestjs/common';
import { MAX_UNMATCHED_PER_RECORD } from '../../../domain/configuration/unmatched-names.js';
import { NameWatch } from '../../../domain/insights/name-watch.js';
import { found } from '../../../platform/errors.js';
import { listOf, OutputField, record, text } from '../../../platform/input/fields.js';
import { Reads } from '../routes.js';
import { View } from '../view.js';

const warning = record({ field: text(64), value: text(1000), message: text(3000) });

@View('Warnings')
export class WarningsView {
  @OutputField(listOf(warning, MAX_UNMATCHED_PER_RECORD), `The first ${MAX_UNMATCHED_PER_RECORD}.`) warnings!: object[];
}

@Controller('admin/v1')
export class WarningsController {
  constructor(private readonly watch: NameWatch) {}

  @Reads('apis/:id/warnings', 'Find the names in an API that match nothing', WarningsView)
  ofApi(@Param('id') id: string): Promise<WarningsView> {
    return this.warnings('apis', id, 'API');
  }

  @Reads('clients/:client_id/warnings', 'Find the names in a client that match nothing', WarningsView)
  ofClient(@Param('client_id') id: string): Promise<WarningsView> {
    return this.warnings('clients', id, 'client');
  }

  @Reads('connections/:id/warnings', 'Find the names in a connection that match nothing', WarningsView)
  ofConnection(@Param('id') id: string): Promise<WarningsView> {
    return this.warnings('connections', id, 'connection');
  }

  private async warnings(kind: string, id: string, noun: string): Promise<WarningsView> {
    return { warnings: found(await this.watch.of(kind, id), noun) };
  }
}
