import { Body, Controller, DefaultValuePipe, HttpCode, Param, Post } from '@nestjs/common';
import { ApiBody, ApiResponse } from '@nestjs/swagger';
import { Connections } from '../../domain/connections/connections.js';
import { Operation, Reads, TO_WRITE } from '../../http/admin/routes.js';
import { SyncInput, syncResultView } from '../../http/admin/syncs.js';
import { toRfc3339 } from '../../platform/clock.js';
import { found } from '../../platform/errors.js';
import { Directories, type LdapConnection } from './directories.js';
import { DirectoryUnavailable } from './directory-errors.js';
import { DirectorySync } from './directory-sync.js';
import type { LdapSettings } from './ldap-settings.js';
import { DirectoryGroupsView, GroupSearchInput, MAX_GROUPS_FOUND, SyncView } from './ldap-views.js';
import { SyncStates } from './sync-states.js';

@Controller('admin/v1/connections/:id')
export class LdapController {
  constructor(
    private readonly connections: Connections,
    private readonly directories: Directories,
    private readonly sync: DirectorySync,
    private readonly states: SyncStates,
  ) {}

  @Operation(Post('group-search'), `Ask a directory for up to ${MAX_GROUPS_FOUND} of its groups`, TO_WRITE)
  @HttpCode(200)
  @ApiBody({ type: GroupSearchInput, required: false })
  @ApiResponse({ status: 200, description: 'Asked', type: DirectoryGroupsView })
  async findGroups(
    @Param('id') id: string,
    @Body(new DefaultValuePipe({})) input: GroupSearchInput,
  ): Promise<DirectoryGroupsView> {
    const connection = await this.directory(id);
    const { q = '' } = input;
    try {
      const groups = await this.directories.ask(connection, (directory) => directory.groupsLike(q, MAX_GROUPS_FOUND));
      return { groups, failure: null };
    } catch (error) {
      if (!(error instanceof DirectoryUnavailable)) throw error;
      return { groups: [], failure: error.detail };
    }
  }

  @Operation(Post('sync'), 'Start a sync of a directory', TO_WRITE)
  @HttpCode(202)
  @ApiBody({ type: SyncInput, required: false })
  @ApiResponse({ status: 202, description: 'Started', type: SyncView })
  async startSync(@Param('id') id: string, @Body(new DefaultValuePipe({})) input: SyncInput): Promise<SyncView> {
    await this.sync.request(await this.directory(id), input);
    return this.readSync(id);
  }

  @Reads('sync', 'Read the state and the last result of a directory’s sync', SyncView)
  async readSync(@Param('id') id: string): Promise<SyncView> {
    const { state, next_at, last_result, last_dry_run } = await this.states.status(await this.directory(id));
    return {
      state,
      next_at: toRfc3339(next_at),
      last_result: syncResultView(last_result),
      last_dry_run: syncResultView(last_dry_run),
    };
  }

  private async directory(id: string): Promise<LdapConnection> {
    return found(await this.connections.find<LdapSettings>(id, 'ldap'), 'directory');
  }
}
