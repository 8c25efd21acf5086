import { realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

/** Replaces a method of a built class. `replace` gets the original, bound to its object, and then the arguments. */
export async function patch(file, className, method, replace) {
  const prototype = (await built(file))[className]?.prototype;
  const original = prototype?.[method];
  if (typeof original !== 'function')
    throw new Error(`The fault checker's seam ${className}.${method} is gone from ${file}.`);
  prototype[method] = function (...parameters) {
    return replace.call(this, original.bind(this), ...parameters);
  };
}

/** A module of the build that this node runs, which may be an earlier release. */
export function built(file) {
  return import(new URL(`${file}.js`, pathToFileURL(realpathSync(process.argv[1]))));
}

/** True at the first call, and at every nth after it. */
export function everyNth(n) {
  let calls = 0;
  return () => calls++ % n === 0;
}
