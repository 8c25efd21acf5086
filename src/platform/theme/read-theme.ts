import type { Catalog } from '../i18n/translator.js';
import { mostAlike } from './most-alike.js';
import { readCatalogs } from './read-catalogs.js';
import { readAssets, readStyleSheet, readSvg, warnOfDeadReferences } from './read-files.js';
import { ThemeFolder } from './theme-folder.js';
import { Theme, type ThemeFile } from './theme.js';
import { warnOfUnusedVariables } from './variables.js';

const PARTS = ['theme.css', 'logo.svg', 'favicon.svg', 'locales', 'assets'];
const NOTES = /^(readme|licen[cs]e)\b/i;

/** Never throws for what is in the folder: the theme holds what could be read, and the problems of the rest. */
export function readTheme(path: string | undefined): Theme {
  if (path === undefined) return new Theme();
  const folder = new ThemeFolder(path);
  const files = new Map<string, ThemeFile>();
  let catalogs = new Map<string, Catalog>();
  folder.attempt('', () => {
    const names = folder.list('');
    for (const name of names) {
      folder.attempt(name, () => {
        if (name === 'theme.css') files.set(name, readStyleSheet(folder, name));
        else if (name === 'logo.svg' || name === 'favicon.svg') files.set(name, readSvg(folder, name));
        else if (name === 'locales') catalogs = readCatalogs(folder);
        else if (name === 'assets') readAssets(folder, name, files);
        else if (!NOTES.test(name)) folder.warn(name, 'is ignored', adviceOnStray(name));
      });
    }
    if (!names.some((name) => PARTS.includes(name)))
      folder.warn('', 'holds no theme', `Name the folder that has any of ${PARTS.join(', ')}.`);
  });
  const css = (files.get('theme.css')?.content.toString() ?? '').replace(/\/\*.*?(\*\/|$)/gs, '');
  warnOfDeadReferences(folder, css, files);
  warnOfUnusedVariables(folder, css);
  return new Theme(files, catalogs, folder.problems);
}

function adviceOnStray(name: string): string {
  const image = /^(logo|favicon)\.(?!svg)/i.exec(name)?.[1]?.toLowerCase();
  if (image) return `It must be an SVG image, named ${image}.svg.`;
  if (/\.json$/i.test(name)) return 'A language goes in the folder locales.';
  const meant = mostAlike(name, PARTS) ?? (/\.css$/i.test(name) ? 'theme.css' : undefined);
  return meant ? `Did you mean ${meant}?` : `A theme has ${PARTS.join(', ')}. Fonts and images go in assets.`;
}
