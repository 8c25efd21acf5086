import { Body, Controller, HttpCode, Param, Post } from '@nestjs/common';
import { ApiBody, ApiResponse } from '@nestjs/swagger';
import { Operation, Reads, TO_WRITE } from '../../../http/admin/routes.js';
import { View } from '../../../http/admin/view.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { count, OutputField, text, time } from '../../../platform/input/fields.js';
import { ActionStats } from '../store/action-stats.js';
import { Actions } from '../store/actions.js';
import { ActionTestInput, ActionTests, ActionTestView } from './action-tests.js';

@View('ActionStats', {
  nullable: ['p50_ms', 'p95_ms', 'p99_ms', 'last_call_at', 'failing_since', 'last_error', 'last_error_at'],
})
class ActionStatsView {
  @OutputField(count, 'In this hour and the 23 before it, as are the other figures.') calls!: number;
  @OutputField(count) failures!: number;
  @OutputField(count, 'Answers with allow: false.') denials!: number;
  @OutputField(count, 'Half of the calls took at most this long. It is rounded up to a step.') p50_ms!: number | null;
  @OutputField(count) p95_ms!: number | null;
  @OutputField(count) p99_ms!: number | null;
  @OutputField(time) last_call_at!: string | null;
  @OutputField(time, 'The first failure since the last success.') failing_since!: string | null;
  @OutputField(text(255)) last_error!: string | null;
  @OutputField(time) last_error_at!: string | null;
}

@Controller('admin/v1/actions/:id')
export class ActionCallsController {
  constructor(
    private readonly actions: Actions,
    private readonly stats: ActionStats,
    private readonly tests: ActionTests,
  ) {}

  @Reads('stats', 'Read an action’s calls, failures and latency, over all nodes', ActionStatsView)
  async readStats(@Param('id') id: string): Promise<ActionStatsView> {
    await this.stats.flush();
    const action = await this.actions.get(id);
    return {
      ...(await this.stats.figuresOf(action)),
      last_call_at: toRfc3339(action.last_call_at || null),
      failing_since: toRfc3339(action.failing_since),
      last_error: action.last_error,
      last_error_at: toRfc3339(action.last_error_at || null),
    };
  }

  @Operation(Post('test'), 'Send an action a trial call, which changes nothing here', TO_WRITE)
  @HttpCode(200)
  @ApiBody({ type: ActionTestInput })
  @ApiResponse({ status: 200, description: 'Tried', type: ActionTestView })
  async test(@Param('id') id: string, @Body() input: ActionTestInput): Promise<ActionTestView> {
    return this.tests.run(await this.actions.get(id), input);
  }
}
