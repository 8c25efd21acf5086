import { Controller } from '@nestjs/common';
import { eventTypes } from '../../../platform/events/events.js';
import { listOf, OutputField, text } from '../../../platform/input/fields.js';
import { Reads } from '../routes.js';
import { View } from '../view.js';
// Only commands publish these, so a server would not otherwise know of their types.
import '../../../domain/recovery/recovery-events.js';
import '../../../platform/crypto/master-key-rotation.js';

@View('EventTypes')
class EventTypesView {
  @OutputField(listOf(text(64), 1000), 'Types such as user.disabled, and families such as user.*.') types!: string[];
}

@Controller('admin/v1')
export class EventTypesController {
  @Reads('event-types', 'Read what a webhook can ask for', EventTypesView)
  read(): EventTypesView {
    return { types: eventTypes() };
  }
}
