// Engines for `startScimTarget` that refuse what we take each vendor to rule out. `plain` has no such rules, and
// is fast enough for a benchmark.
import { randomUUID } from 'node:crypto';

const RULES = {
  plain: { isIndexed: true, maxCount: 1000, filters: ['userName', 'externalId', 'displayName'], required: {} },
  aws: {
    maxCount: 100,
    byCursor: true,
    filters: ['userName', 'externalId', 'displayName', 'members.value'],
    required: { Users: ['userName', 'displayName', 'name.givenName', 'name.familyName'], Groups: ['displayName'] },
    maxMembers: 100,
    hidesMembers: true,
    takesNoPathFilter: true,
  },
  slack: {
    maxCount: 1000,
    filters: ['userName', 'email', 'displayName'],
    required: { Users: ['userName', 'emails.0.value'], Groups: ['displayName'] },
    userName: /^[a-z0-9._-]{1,21}$/,
    dropsExternalId: true,
    neverDeletes: true,
  },
  github: {
    maxCount: 100,
    filters: ['userName', 'externalId', 'displayName'],
    required: {
      Users: ['userName', 'externalId', 'active', 'displayName', 'emails.0.value', 'emails.0.type', 'emails.0.primary'],
      Groups: ['displayName', 'externalId'],
    },
    takesNoPathFilter: true,
    needsUserAgent: true,
  },
};

class Refusal extends Error {
  constructor(message, status = 400) {
    super(message);
    this.status = status;
  }
}

function demand(condition, message, status) {
  if (!condition) throw new Refusal(message, status);
}

function valuesOf(resource, attribute) {
  const list = { email: resource.emails, 'members.value': resource.members }[attribute];
  return list ? list.map(({ value }) => value) : [resource[attribute]];
}

/** Accounts by userName and externalId, as far as they came through `keep`. */
const indexes = new WeakMap();

function indexOf(all) {
  if (!indexes.has(all)) indexes.set(all, new Map());
  return indexes.get(all);
}

function having(rules, all, attribute, value) {
  const pool =
    rules.isIndexed && attribute !== 'displayName'
      ? [all.get(indexOf(all).get(`${attribute} ${value}`))]
      : all.values();
  return [...pool].filter((one) => one && valuesOf(one, attribute).includes(value));
}

function list(rules, all, { filter, count = '30', startIndex, cursor }) {
  demand(Number(count) <= rules.maxCount, 'count is too large');
  demand(rules.byCursor ? startIndex === undefined : cursor === undefined, 'Not this way of paging');
  let found = filter ? [] : [...all.values()];
  if (filter) {
    const [, attribute, quoted] = /^([\w.]+) eq ("(?:[^"\\]|\\.)*")$/.exec(filter) ?? [];
    demand(rules.filters.includes(attribute), 'Unsupported filter');
    found = having(rules, all, attribute, JSON.parse(quoted));
  }
  const start = cursor ? Number(atob(cursor)) : Number(startIndex ?? 1) - 1;
  const end = start + Number(count);
  const Resources = found.slice(start, end).map((one) => shown(rules, one));
  if (cursor === undefined) return { Resources, totalResults: found.length };
  return { Resources, nextCursor: end < found.length ? btoa(String(end)) : undefined };
}

function shown(rules, resource) {
  return rules.hidesMembers && resource.members ? { ...resource, members: [] } : resource;
}

function patched(rules, before, operations) {
  const after = structuredClone(before);
  let changes = 0;
  for (const { op, path, value } of operations) {
    const [, filtered] = /^members\[value eq "(.+)"]$/.exec(path) ?? [];
    demand(!rules.takesNoPathFilter || !path?.includes('['), 'A path may have no filter');
    if (filtered || path === 'members') {
      demand(op !== 'replace' && (filtered || value?.length), 'Members cannot be replaced, or all removed');
      const ids = filtered ? [filtered] : value.map((member) => member.value);
      changes += ids.length;
      after.members = (after.members ?? []).filter((member) => !ids.includes(member.value));
      if (op === 'add') after.members.push(...value);
    } else if (path?.startsWith('name.')) after.name = { ...after.name, [path.slice(5)]: value };
    else Object.assign(after, path ? { [path]: value } : value);
  }
  demand(changes <= (rules.maxMembers ?? Infinity), 'Too many changes of membership');
  return after;
}

function keep(rules, collection, all, resource) {
  for (const path of rules.required[collection] ?? [])
    demand(path.split('.').reduce((part, name) => part?.[name], resource) !== undefined, `${path} is required`);
  if (collection === 'Users') {
    demand(rules.userName?.test(resource.userName) ?? true, 'username_invalid');
    demand((resource.emails ?? []).length <= 1, 'Only one address');
    demand(
      having(rules, all, 'userName', resource.userName).every(({ id }) => id === resource.id),
      'Taken',
      409,
    );
    for (const name of ['userName', 'externalId']) indexOf(all).set(`${name} ${resource[name]}`, resource.id);
  }
  if (rules.dropsExternalId) delete resource.externalId;
  all.set(resource.id, resource);
  return shown(rules, resource);
}

export function vendorEngine(vendor) {
  const rules = RULES[vendor];
  return ({ method, collection, id, query, headers, body }, store) => {
    const all = store[collection];
    try {
      demand(!rules.needsUserAgent || headers['user-agent'], 'No User-Agent', 403);
      demand(!id || all.has(id), 'Not found', 404);
      if (method === 'GET') return { status: 200, body: id ? shown(rules, all.get(id)) : list(rules, all, query) };
      if (method === 'POST') return { status: 201, body: keep(rules, collection, all, { ...body, id: randomUUID() }) };
      if (method === 'PATCH')
        return { status: 200, body: keep(rules, collection, all, patched(rules, all.get(id), body.Operations)) };
      if (rules.neverDeletes && collection === 'Users') all.get(id).active = false;
      else all.delete(id);
      return { status: 204 };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { status: error.status, body: { detail: error.message } };
    }
  };
}
