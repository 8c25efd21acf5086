const QUOTES = /["'`“”‘’„«»]/g;

/** A token that was copied from a log, a mail or some JSON often brings its header, quotes or line breaks along. */
export function tokenIn(pasted: string): string {
  return pasted
    .replace(QUOTES, '')
    .replace(/^\s*(-H\s+)?((authorization|\w*token)\s*[:=]\s*)?((bearer|dpop)\s+)?/i, '')
    .replace(/\s/g, '')
    .replace(/[,;\\]+$/, '');
}

/** The id in a line of an error page, in any language, or of a header or a log. Otherwise what is left of a label. */
export function requestIdIn(pasted: string): string {
  const afterLabel = pasted.replace(/^.*?request[\s_-]?id\W*/is, '');
  return (
    /\b[0-9a-f]{32}\b/i.exec(afterLabel)?.[0].toLowerCase() ??
    afterLabel
      .replace(QUOTES, '')
      .replace(/[….\s]+$/, '')
      .trim()
  );
}
