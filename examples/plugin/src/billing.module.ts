import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { GrantkeepPlugin } from 'grantkeep';
import { Account } from './account.entity.js';
import { AccountsController } from './accounts.controller.js';
import { BillingExtensions } from './billing-extensions.js';
import { CreateAccounts1800000000000 } from './create-accounts.js';

@GrantkeepPlugin({ name: 'billing', compatibility: '>=0.2.0 <1', migrations: [CreateAccounts1800000000000] })
@Module({
  imports: [TypeOrmModule.forFeature([Account])],
  controllers: [AccountsController],
  providers: [BillingExtensions],
})
export default class BillingModule {}
