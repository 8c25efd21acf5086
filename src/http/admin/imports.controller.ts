import { Body, Controller } from '@nestjs/common';
import { UserBatchInput } from '../../domain/user-import/import-input.js';
import type { ImportProblem, ImportResult } from '../../domain/user-import/import-protocol.js';
import { UserImport } from '../../domain/user-import/user-import.js';
import { count, flag, listOf, OutputField, record, text } from '../../platform/input/fields.js';
import { Runs } from './runs.js';
import { View } from './view.js';

const problem = record({
  collection: text(20),
  index: count,
  message: text(2000),
  refused: flag,
  less_protected: flag,
});

@View('ImportResult')
export class ImportResultView implements ImportResult {
  @OutputField(count) created!: number;
  @OutputField(count) updated!: number;
  @OutputField(count) unchanged!: number;
  @OutputField(
    listOf(problem, 100_000),
    'A refused record was left out. The others were not held up by it. One with less_protected is here with less protection than it asked for.',
  )
  problems!: ImportProblem[];
}

@Controller('admin/v1/imports')
export class ImportsController {
  constructor(private readonly userImport: UserImport) {}

  @Runs('users', 'Import a batch of people', UserBatchInput, ImportResultView)
  users(@Body() input: UserBatchInput): Promise<ImportResultView> {
    return this.userImport.run(input);
  }
}
