/** For plain SQL: the JSON list in `column` holds one of `texts`, of which there must be at least one. */
export function listsAnyOf(column: string, texts: string[]): [condition: string, values: string[]] {
  return [texts.map(() => `INSTR(${column}, ?) > 0`).join(' OR '), texts.map((text) => JSON.stringify(text))];
}
