import { BLOCKED_WORD, plainForm, type PasswordRules } from '../../platform/config/password-rules.js';
import { fold } from '../../platform/database/paging.js';
import { InvalidInput } from '../../platform/errors.js';

export const MAX_PASSWORD_LENGTH = 1024;

export type Weakness = 'too_short' | 'too_long' | 'too_common' | 'blocked_word' | 'unchanged' | 'reused';

export class WeakPassword extends InvalidInput {
  constructor(
    readonly weakness: Weakness,
    readonly rules: PasswordRules,
    /** The company's word that it holds. */
    readonly word: string = '',
  ) {
    const messages: Record<Weakness, string> = {
      too_short: `must have at least ${rules.minLength} characters`,
      too_long: `must have at most ${MAX_PASSWORD_LENGTH} characters`,
      too_common: 'is too easy to guess: it is a common password, a repeated pattern or the person’s own name',
      blocked_word: 'holds a word from the company’s list',
      unchanged: 'must differ from the current one',
      reused: `must differ from the last ${rules.history}`,
    };
    super([{ field: 'password', message: messages[weakness] }]);
  }
}

let commonPasswords: Promise<Set<string>> | undefined;

/** NIST SP 800-63B §5.1.1.2: length and a list of the common ones, and no rules of composition. */
export async function assertStrong(password: string, rules: PasswordRules, ownNames: (string | null)[]): Promise<void> {
  if (password.length > MAX_PASSWORD_LENGTH) throw new WeakPassword('too_long', rules);
  if ([...password].length < rules.minLength) throw new WeakPassword('too_short', rules);
  commonPasswords ??= import('@zxcvbn-ts/language-common').then(
    ({ dictionary }) => new Set(dictionary['passwords-common']),
  );
  const [common, folded] = [await commonPasswords, fold(password)];
  const names = ownNames.flatMap((name) => (name === null ? [] : [fold(name)]));
  if (/^(.{0,3})\1+$/su.test(folded) || stemsOf(folded).some((stem) => common.has(stem) || names.includes(stem))) {
    throw new WeakPassword('too_common', rules);
  }
  const word = blockedWordIn(password, rules);
  if (word !== undefined) throw new WeakPassword('blocked_word', rules, word);
}

/** Looks up the password's parts, so that a long list costs no more than a short one. */
function blockedWordIn(password: string, { blockedWords }: PasswordRules): string | undefined {
  const plain = blockedWords.size === 0 ? '' : plainForm(password);
  for (let start = 0; start < plain.length; start++) {
    for (let end = Math.min(plain.length, start + BLOCKED_WORD.longest); end > start; end--)
      if (blockedWords.has(plain.slice(start, end))) return plain.slice(start, end);
  }
  return undefined;
}

/** Few listed passwords are long enough, so people stretch one: they repeat it, or add digits and signs. */
function stemsOf(password: string): string[] {
  const padding = /\P{L}{0,6}$/u.exec(password)![0].length;
  const unpadded = Array.from({ length: padding + 1 }, (_, cut) => password.slice(0, password.length - cut));
  return unpadded.flatMap((stem) => [stem, /^(.+?)\1+$/su.exec(stem)?.[1] ?? stem]);
}
