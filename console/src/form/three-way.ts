import { isObject, same } from './merge-patch';

/** What a merge must know of a value beyond its JSON. */
export interface Shape {
  /** It is a list, held as one text with spaces. */
  spaced?: boolean;
  /** The members of the object, or of each object of the list. */
  fields?: { name: string; control: Shape }[];
}

/** The two outcomes differ only where both sides changed one value. */
export interface Merged {
  ifMine: unknown;
  ifTheirs: unknown;
}

const agreed = (value: unknown): Merged => ({ ifMine: value, ifTheirs: value });

/** Joins two changes of `base`. A value that was removed is null or undefined. */
export function merge(base: unknown, mine: unknown, theirs: unknown, shape: Shape = {}): Merged {
  if (same(base, theirs) || same(mine, theirs)) return agreed(mine);
  if (same(base, mine)) return agreed(theirs);
  const all = [base, mine, theirs];
  const each = (test: (value: unknown) => boolean): boolean => all.every((one) => same(one, null) || test(one));
  if (shape.spaced) {
    const [old, own, other] = all.map((text) => ((text ?? '') as string).split(' ').filter(Boolean));
    const { ifMine, ifTheirs } = mergeLists(old!, own!, other!, {});
    return { ifMine: (ifMine as string[]).join(' '), ifTheirs: (ifTheirs as string[]).join(' ') };
  }
  if (each(Array.isArray)) return mergeLists(...(all.map((list) => list ?? []) as [[], [], []]), shape);
  if (each(isObject))
    return mergeObjects(
      all.map((one) => new Map(Object.entries(one ?? {}))),
      shape,
    );
  return { ifMine: mine, ifTheirs: theirs };
}

function mergeObjects([base, mine, theirs]: Map<string, unknown>[], { fields }: Shape): Merged {
  const members = [...new Set([...theirs!.keys(), ...mine!.keys()])].map((name) => {
    const shape = fields?.find((field) => field.name === name)?.control;
    return { name, ...merge(base!.get(name), mine!.get(name), theirs!.get(name), shape) };
  });
  const outcome = (side: keyof Merged): object =>
    Object.fromEntries(members.filter((one) => !same(one[side], null)).map((one) => [one.name, one[side]]));
  return { ifMine: outcome('ifMine'), ifTheirs: outcome('ifTheirs') };
}

function mergeLists(base: unknown[], mine: unknown[], theirs: unknown[], shape: Shape): Merged {
  const [own, other] = [align(base, mine), align(base, theirs)];
  const items = base.map((item, index) => {
    const [a, b] = [own.became[index], other.became[index]];
    // An entry that one side removed and the other edited is not to be put together from what is left.
    const clash = (a === undefined || b === undefined) && !same(item, a) && !same(item, b);
    return clash ? { ifMine: a, ifTheirs: b } : merge(item, a, b, shape);
  });
  // Where both have put something else in an item's place, to keep both would give more than either meant to.
  const bothReplaced = base.some((_, at) => own.became[at] === undefined && other.became[at] === undefined);
  const union = [...other.added, ...own.added.filter((item) => !other.added.some((one) => same(one, item)))];
  const added = bothReplaced ? { ifMine: own.added, ifTheirs: other.added } : { ifMine: union, ifTheirs: union };
  const places = (isReordered(own.places) ? own : other).places;
  const ordered = isReordered(places)
    ? items
        .map((item, at) => ({ item, place: places[at]! }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item)
    : items;
  const outcome = (side: keyof Merged): unknown[] => [
    ...ordered.map((item) => item[side]).filter((item) => item !== undefined),
    ...added[side],
  ];
  // An empty list often means "everyone", which neither side has asked for.
  if (outcome('ifMine').length === 0 && mine.length > 0 && theirs.length > 0) return { ifMine: mine, ifTheirs: theirs };
  return { ifMine: outcome('ifMine'), ifTheirs: outcome('ifTheirs') };
}

/** What each item of `base` became, and its new place or -1. */
function align(base: unknown[], changed: unknown[]): { became: unknown[]; places: number[]; added: unknown[] } {
  const places: number[] = [];
  for (const item of base)
    places.push(changed.findIndex((one, at) => !places.includes(at) && same(keyOf(one), keyOf(item))));
  return { places, became: places.map((at) => changed[at]), added: changed.filter((_, at) => !places.includes(at)) };
}

/**
 * Only an entry with a name of its own can be edited by two. Any other is one value: the halves of two group mappings
 * would make a third that nobody wrote.
 */
function keyOf(item: unknown): unknown {
  return (isObject(item) && (item.name ?? item.claim)) || item;
}

function isReordered(places: number[]): boolean {
  return places.filter((place) => place >= 0).some((place, at, kept) => at > 0 && place < kept[at - 1]!);
}
