import { loadFeatures } from '../../src/app/features.js';

// The schemas list what features declare in the order of their loading. A worker's files share their modules, so one
// that imported a single feature would otherwise change that order for the rest.
await loadFeatures();
