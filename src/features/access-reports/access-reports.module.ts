import { Module } from '@nestjs/common';
import { AccessModule } from '../../domain/access/access.module.js';
import { ApisModule } from '../../domain/apis/apis.module.js';
import { ClientsModule } from '../../domain/clients/clients.module.js';
import { ConnectionsModule } from '../../domain/connections/connections.module.js';
import { OrganizationsModule } from '../../domain/organizations/organizations.module.js';
import { UsersModule } from '../../domain/users/users.module.js';
import { AccessReportsController } from './access-reports.controller.js';
import { AccessReports } from './access-reports.js';
import { AppTermsReader } from './app-terms.js';
import { GiverNames } from './giver-names.js';
import { HoldingsReader } from './holdings.js';

@Module({
  imports: [AccessModule, ApisModule, ClientsModule, ConnectionsModule, OrganizationsModule, UsersModule],
  controllers: [AccessReportsController],
  providers: [AccessReports, AppTermsReader, HoldingsReader, GiverNames],
})
export class AccessReportsModule {}
