import { Controller, Param } from '@nestjs/common';
import { NameWatch } from '../../domain/insights/name-watch.js';
import { declareConcernId } from '../../http/admin/operations/concern-view.js';
import { WarningsView } from '../../http/admin/operations/warnings.controller.js';
import { Reads } from '../../http/admin/routes.js';
import { found } from '../../platform/errors.js';

declareConcernId('webhook_id');

@Controller('admin/v1/webhooks')
export class WebhookWarningsController {
  constructor(private readonly watch: NameWatch) {}

  @Reads(':id/warnings', 'Find the names in a webhook that match nothing', WarningsView)
  async read(@Param('id') id: string): Promise<WarningsView> {
    return { warnings: found(await this.watch.of('webhooks', id), 'webhook') };
  }
}
