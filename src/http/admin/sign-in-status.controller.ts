import { Controller, Param, Post } from '@nestjs/common';
import { Lockouts } from '../../domain/credentials/lockouts.js';
import { Diagnosis } from '../../domain/insights/diagnosis.js';
import { SignInStatuses } from '../../domain/insights/sign-in-status.js';
import { Users } from '../../domain/users/users.js';
import { NoContent, Operation, Reads, TO_READ_PEOPLE, TO_RESET } from './routes.js';
import { SignInStatusView, toSignInStatusView } from './sign-in-status-view.js';

@Controller('admin/v1/users/:id')
export class SignInStatusController {
  constructor(
    private readonly users: Users,
    private readonly statuses: SignInStatuses,
    private readonly diagnosis: Diagnosis,
    private readonly lockouts: Lockouts,
  ) {}

  @Reads('sign-in-status', 'Say why a person cannot sign in', SignInStatusView, TO_READ_PEOPLE)
  async read(@Param('id') id: string): Promise<SignInStatusView> {
    return toSignInStatusView(await this.statuses.of(id), this.diagnosis);
  }

  @Operation(Post('unlock'), 'Clear a person’s lockouts', TO_RESET)
  @NoContent()
  async unlock(@Param('id') id: string): Promise<void> {
    await this.lockouts.unlock((await this.users.get(id)).id);
  }
}
