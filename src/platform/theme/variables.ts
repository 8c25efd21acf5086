import { mostAlike } from './most-alike.js';
import type { ThemeFolder } from './theme-folder.js';

/** Those of the pages' style sheet, to which a test holds this list. */
export const THEME_VARIABLES: string[] =
  `--brand --on-brand --brand-shade --accent --page --backdrop --card --well --ink 
--soft-ink --line --field-line --danger --danger-well --good --good-well --font 
--heading-font --code-font --radius --card-radius --card-shadow --logo-height 
--company-name-display`.split(/\s+/);

/** A variable that neither our style sheet nor the theme's reads is most often a misspelt one of ours. */
export function warnOfUnusedVariables(folder: ThemeFolder, css: string): void {
  const read = new Set([...THEME_VARIABLES, ...(css.match(/(?<=var\(\s{0,9})--[\w-]{1,100}/g) ?? [])]);
  const unused = [...new Set(css.match(/(?<=[{;\s])--[\w-]{1,100}(?=\s{0,9}:)/g))].filter((name) => !read.has(name));
  for (const name of unused.slice(0, 10)) {
    const meant = mostAlike(name, THEME_VARIABLES);
    folder.warn(
      'theme.css',
      `sets ${name}, which nothing reads`,
      meant ? `Did you mean ${meant}?` : 'docs/look-and-language.md lists the variables.',
    );
  }
}
