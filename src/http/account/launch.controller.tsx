import { Controller, Get } from '@nestjs/common';
import { Clients } from '../../domain/clients/clients.js';
import { ForPeople } from '../authentication/access.js';
import { launchedBy } from '../pages/flows.js';
import { Visit } from '../pages/visit.js';
import { Visiting } from '../pages/visits.js';

/** Where a link that was made for an app ends. The app then asks for the sign-in that the browser already has. */
@Controller('account/launch')
@ForPeople()
export class LaunchController {
  constructor(private readonly clients: Clients) {}

  @Get()
  async launch(@Visiting() visit: Visit): Promise<string> {
    const client = await this.clients.find(launchedBy(visit.flow) ?? '');
    return visit.redirect((client?.enabled && client.client_uri) || visit.url('/account'));
  }
}
