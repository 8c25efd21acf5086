import { Readable } from 'node:stream';
import { applyDecorators, Get, StreamableFile, type Type } from '@nestjs/common';
import { ApiProduces, ApiQuery, ApiResponse } from '@nestjs/swagger';
import type { ExportFormat } from '../../platform/export-formats.js';
import { Operation, TO_READ } from './routes.js';

/** A route that answers with `fileOf`. */
export function Downloads(path: string, summary: string, query: Type, lines: string): MethodDecorator {
  return applyDecorators(
    Operation(Get(path), summary, TO_READ),
    ApiQuery({ type: query }),
    ApiProduces('application/jsonl', 'text/csv'),
    ApiResponse({ status: 200, description: lines, schema: { type: 'string' } }),
  );
}

/** It takes the next batch only as the caller reads, so no file is ever held whole. */
export function fileOf<Row>(name: string, format: ExportFormat<Row>, batches: AsyncIterable<Row[]>): StreamableFile {
  async function* lines(): AsyncGenerator<string> {
    yield format.heading;
    for await (const rows of batches) yield rows.map((row) => format.line(row)).join('');
  }
  return new StreamableFile(Readable.from(lines(), { objectMode: false }), {
    type: `${format.mediaType}; charset=utf-8`,
    disposition: `attachment; filename="${name}"`,
  });
}
