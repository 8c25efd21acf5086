/** Of the letter pairs in two texts, the share that they must have in common. */
const NEAR = 0.6;

/** The candidate that `text` was probably meant to be, by the Sørensen–Dice coefficient. */
export function mostAlike(text: string, candidates: string[]): string | undefined {
  const own = pairsIn(text);
  let best = { candidate: undefined as string | undefined, score: NEAR };
  for (const candidate of candidates) {
    const other = pairsIn(candidate);
    const score = (2 * [...other].filter((pair) => own.has(pair)).length) / (own.size + other.size);
    if (score > best.score) best = { candidate, score };
  }
  return best.candidate;
}

function pairsIn(text: string): Set<string> {
  const letters = [...` ${text.toLowerCase()} `];
  return new Set(letters.slice(1).map((letter, index) => letters[index]! + letter));
}
