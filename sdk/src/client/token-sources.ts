import type { TokenSource } from './api-caller.js';

/** Each token client's cache, for the parts of this package that send by other means than `fetch`. */
export const tokenSources = new WeakMap<object, TokenSource>();
