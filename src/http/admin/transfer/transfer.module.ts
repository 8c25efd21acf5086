import { Module } from '@nestjs/common';
import { ProvisioningModule } from '../../../domain/provisioning/provisioning.module.js';
import { ConfigurationController } from './configuration.controller.js';
import { ImportsController } from './imports.controller.js';

@Module({ imports: [ProvisioningModule], controllers: [ConfigurationController, ImportsController] })
export class TransferModule {}
