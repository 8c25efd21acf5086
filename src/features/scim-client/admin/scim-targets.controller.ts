import { Body, Controller, DefaultValuePipe, HttpCode, Param, Post } from '@nestjs/common';
import { ApiBody, ApiResponse } from '@nestjs/swagger';
import { ListQuery, Queried } from '../../../http/admin/listing.js';
import { Lists, Operation, Reads, TO_WRITE } from '../../../http/admin/routes.js';
import { SyncInput, syncResultView } from '../../../http/admin/syncs.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { mapPage, type Page } from '../../../platform/database/paging.js';
import { found } from '../../../platform/errors.js';
import { TargetSyncs } from '../comparison/target-syncs.js';
import { ScimEndpoints } from '../sending/scim-endpoints.js';
import { TargetLedgers } from '../sending/target-ledgers.js';
import { TargetQueue } from '../sending/target-queue.js';
import { ScimTargets } from '../targets/scim-targets.js';
import { TargetStates } from '../targets/target-states.js';
import { ScimTargetFailureView, ScimTargetSyncView, ScimTargetTestView } from './scim-target-views.js';

@Controller('admin/v1/scim-targets/:id')
export class ScimTargetsController {
  constructor(
    private readonly targets: ScimTargets,
    private readonly states: TargetStates,
    private readonly ledgers: TargetLedgers,
    private readonly queue: TargetQueue,
    private readonly syncs: TargetSyncs,
    private readonly endpoints: ScimEndpoints,
  ) {}

  @Operation(Post('sync'), 'Start a comparison with a SCIM target', TO_WRITE)
  @HttpCode(202)
  @ApiBody({ type: SyncInput, required: false })
  @ApiResponse({ status: 202, description: 'Started', type: ScimTargetSyncView })
  async startSync(
    @Param('id') id: string,
    @Body(new DefaultValuePipe({})) input: SyncInput,
  ): Promise<ScimTargetSyncView> {
    await this.syncs.request(await this.targets.get(id), input);
    return this.readSync(id);
  }

  @Reads('sync', 'Read the state of a SCIM target, and the result of its last comparison', ScimTargetSyncView)
  async readSync(@Param('id') id: string): Promise<ScimTargetSyncView> {
    const { ledger_id, settings } = await this.targets.get(id);
    // Before the state, so that an idle target never shows the result from before.
    const [isComparing, pending] = [await this.queue.isComparing(ledger_id), await this.queue.notes.count(ledger_id)];
    const { failure, next_at, last_result, last_dry_run } = found(await this.states.find(ledger_id), 'SCIM target');
    return {
      state: isComparing || (pending > 0 && failure === null) ? 'running' : 'idle',
      accounts: await this.ledgers.countAccounts(ledger_id),
      pending,
      failures: await this.ledgers.countFailures(ledger_id),
      failure,
      held_until: toRfc3339(await this.queue.notes.heldUntil(ledger_id)),
      next_at: toRfc3339(settings.enabled ? next_at : null),
      last_result: syncResultView(last_result),
      last_dry_run: syncResultView(last_dry_run),
    };
  }

  @Lists('failures', 'List the people and groups that could not be sent to a SCIM target', ScimTargetFailureView)
  async listFailures(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<ScimTargetFailureView>> {
    const page = await this.ledgers.failures((await this.targets.get(id)).ledger_id, query);
    return mapPage(page, ({ local_id, kind, name, failure, failed_at }) => ({
      id: local_id,
      kind,
      name,
      message: failure!,
      failed_at: toRfc3339(failed_at!),
    }));
  }

  @Operation(Post('test'), 'Check that a SCIM target answers and takes its token', TO_WRITE)
  @HttpCode(200)
  @ApiResponse({ status: 200, description: 'Tried', type: ScimTargetTestView })
  async test(@Param('id') id: string): Promise<ScimTargetTestView> {
    return this.endpoints.test(await this.targets.get(id));
  }
}
