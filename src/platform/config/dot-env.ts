import { statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { OperatorError } from '../errors.js';
import { readTextFile } from './text-file.js';

const FILE = '.env';
const SETTING = /^(?:export\s+)?(GRANTKEEP_\w*|(?:HTTPS?|NO)_PROXY\b)\s*(=?)\s*(.*)$/is;

/** The variables of `.env` in the working directory. */
export function readDotEnv(): Record<string, string | undefined> {
  // Python's virtual environments are often a folder of this name.
  if (statSync(FILE, { throwIfNoEntry: false })?.isDirectory() ?? true) return {};
  let text: string;
  try {
    text = readTextFile(FILE);
  } catch (error) {
    throw new OperatorError(`${FILE} cannot be read: ${(error as Error).message}.`);
  }
  // Node's parser would also take a line of spaces for the start of the next name.
  const all = Object.entries(parseEnv(text.replace(/^[ \t]+$/gm, ''))).filter(([name]) => !name.includes('\n'));
  return Object.fromEntries([...all, ...text.split('\n').flatMap(settingOn)]);
}

/** Node's parser lets a stray line swallow the next and cuts a value at `#`, silently. So ours are read one by one. */
function settingOn(line: string, index: number): [string, string | undefined][] {
  const [, name, equals, value = ''] = SETTING.exec(line.trim()) ?? [];
  if (name === undefined) return [];
  const complaint = equals ? complaintAbout(value) : 'needs = before its value';
  // The value may be a secret, so the message does not repeat it.
  if (complaint) throw new OperatorError(`${FILE}, line ${index + 1}: ${name} ${complaint}.`);
  return [[name, (parseEnv(`value=${value}\n`) as { value?: string }).value]];
}

function complaintAbout(value: string): string | undefined {
  if (/^"[^"]*\\n/.test(value)) return 'has \\n in double quotes, where it would be a line break. Use single quotes';
  if (/^["'`]/.test(value)) {
    return /^(["'`])(?:(?!\1).)*\1\s*(#.*)?$/.test(value)
      ? undefined
      : 'needs one pair of quotes around its whole value';
  }
  if (/^[“”‘’]/.test(value)) return 'needs straight quotes, not curly ones';
  return /^[^#]*[^\s#]#|^#\S/.test(value) ? 'has a # in its value. Put the value in quotes' : undefined;
}
