export interface ExportFormat<Row> {
  mediaType: string;
  heading: string;
  line(row: Row): string;
}

/** By the extension of the file. */
export type ExportFormats<Row> = Record<'jsonl' | 'csv', ExportFormat<Row>>;

export type CsvColumns<Row> = Record<string, (row: Row) => string | null | undefined>;

export function exportFormats<Row>(columns: CsvColumns<Row>): ExportFormats<Row> {
  const readers = Object.values(columns);
  return {
    jsonl: { mediaType: 'application/jsonl', heading: '', line: (row) => `${JSON.stringify(row)}\n` },
    // RFC 4180. Without the byte order mark, Excel reads UTF-8 as the local code page.
    csv: {
      mediaType: 'text/csv',
      heading: `\uFEFF${Object.keys(columns).join(',')}\r\n`,
      line: (row) => `${readers.map((read) => csvCell(read(row) ?? '')).join(',')}\r\n`,
    },
  };
}

/**
 * An apostrophe keeps a spreadsheet from running a cell as a formula. Where the list separator is a semicolon or a tab,
 * it splits there whatever our quotes say, so those places could start a cell too.
 */
function csvCell(text: string): string {
  const inert = text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}
