import { Controller, Param } from '@nestjs/common';
import type { Session } from '../../domain/sessions/session.entity.js';
import { Sessions } from '../../domain/sessions/sessions.js';
import { Authorizations } from '../../domain/tokens/authorizations.js';
import { Users } from '../../domain/users/users.js';
import { toRfc3339 } from '../../platform/clock.js';
import { mapPage, matches, pageOf, type Page } from '../../platform/database/paging.js';
import { NotFound } from '../../platform/errors.js';
import { flag, listOf, OutputField, text, time } from '../../platform/input/fields.js';
import { ListQuery, Queried } from './listing.js';
import { Deletes, ListsPeople, TO_SIGN_OUT } from './routes.js';
import { View } from './view.js';

@View('Session')
class SessionView {
  @OutputField(text(64), 'The sid of its ID tokens.') id!: string;
  @OutputField(listOf(text(16), 10)) amr!: string[];
  @OutputField(flag) remembered!: boolean;
  @OutputField(listOf(text(200), 10_000), 'The apps that signed in through it.') client_ids!: string[];
  @OutputField(text(64)) address!: string;
  @OutputField(text(255)) user_agent!: string;
  @OutputField(time) auth_time!: string;
  @OutputField(time) last_seen_at!: string;
  @OutputField(time, 'When it ends, unless it is used again. In the past if only its apps are left.')
  expires_at!: string;
}

@Controller('admin/v1/users/:id/sessions')
export class SessionsController {
  constructor(
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly authorizations: Authorizations,
  ) {}

  @ListsPeople('', 'List the browsers that a person is signed in on', SessionView)
  async list(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<SessionView>> {
    await this.users.get(id);
    const all = await this.sessions.activeOf(id, await this.authorizations.sessionIdsOf(id));
    const sessions = all.filter((one) => matches(query, one.id, one.address));
    return mapPage(
      pageOf(sessions, query, (one) => one.id),
      toView,
    );
  }

  @Deletes('', 'Sign a person out everywhere', TO_SIGN_OUT)
  async endAll(@Param('id') id: string): Promise<void> {
    await this.users.get(id);
    await this.sessions.endAll(id, 'ended_by_admin');
  }

  @Deletes(':session_id', 'End one session', TO_SIGN_OUT)
  async end(@Param('id') id: string, @Param('session_id') sessionId: string): Promise<void> {
    if (!(await this.sessions.end(id, sessionId, 'ended_by_admin'))) throw new NotFound('session');
  }
}

function toView({ id, amr, remembered, client_ids, address, user_agent, ...times }: Session): SessionView {
  return {
    ...{ id, amr, remembered, client_ids, address, user_agent },
    auth_time: toRfc3339(times.auth_time),
    last_seen_at: toRfc3339(times.last_seen_at),
    expires_at: toRfc3339(times.active_until || times.last_seen_at),
  };
}
