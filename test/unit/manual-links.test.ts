import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const NOT_OURS = ['node_modules', 'dist'];

function pagesIn(folder) {
  return readdirSync(join(ROOT, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return NOT_OURS.includes(entry.name) ? [] : pagesIn(path);
    return path.endsWith('.md') ? [path] : [];
  });
}

const proseOf = (page) => readFileSync(join(ROOT, page), 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

/** Inline links, link definitions and images, without those that leave the repository. */
function linksIn(page) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)|^\[.+\]: (\S+)|\b(?:src|href)="([^"]+)"/gm)]
    .map(([, inline, defined, attribute]) => inline ?? defined ?? attribute)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [path, anchor] = link.split('#');
      return { link, anchor, file: path ? join(dirname(page), path) : page };
    });
}

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsIn(page) {
  const names = [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/\]\([^)]*\)|[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, index) => {
    const earlier = names.slice(0, index).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}

const resolves = ({ file, anchor }) =>
  existsSync(join(ROOT, file)) && (anchor === undefined || !file.endsWith('.md') || anchorsIn(file).includes(anchor));

test('every relative link leads to a file, and its anchor to a heading', () => {
  const pages = ['README.md', 'SECURITY.md', ...['docs', 'sdk', 'examples'].flatMap(pagesIn)];
  const broken = pages.flatMap((page) =>
    linksIn(page)
      .filter((link) => !resolves(link))
      .map(({ link }) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the manual’s index links to every page', () => {
  const index = normalize('docs/README.md');
  const linked = [index, ...linksIn(index).map(({ file }) => file)];
  expect(pagesIn('docs').filter((page) => !linked.includes(page))).toEqual([]);
});
