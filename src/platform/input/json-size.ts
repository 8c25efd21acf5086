import { InvalidInput } from '../errors.js';

/** Of what a route reads. Some routes have that inside an envelope, and name the entry that is too deep. */
export const MAX_DEPTH = 8;
const MAX_BODY_DEPTH = 32;
const MAX_CONTAINERS = 250_000;
/** Bytes of heap, roughly. */
const COST = { character: 2, container: 64, member: 32 };

export function tooDeep(): InvalidInput {
  return InvalidInput.of('body', `must nest at most ${MAX_DEPTH} levels deep`);
}

/**
 * Judges JSON before it is parsed, and gives the memory that it would then take. Two bytes of brackets become 60, so a
 * limit on bytes alone would let one caller fill the heap.
 */
export function weighJson(json: string): number {
  let [depth, containers, members, inText] = [0, 0, 0, false];
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') inText = !inText;
    else if (inText) at += Number(character === '\\');
    else if (character === ',' || character === ':') members++;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      if (++depth > MAX_BODY_DEPTH) throw tooDeep();
      if (++containers > MAX_CONTAINERS)
        throw InvalidInput.of('body', `must have at most ${MAX_CONTAINERS} objects and lists`);
    }
  }
  return json.length * COST.character + containers * COST.container + members * COST.member;
}
