import { randomUUID } from 'node:crypto';
import { parseSetCookie } from 'cookie';
import { parse } from 'node-html-parser';

/** A browser without JavaScript: it keeps cookies, submits forms, and follows redirects until they leave the server. */
export class UserAgent {
  cookies = new Map();

  /** @param send Stands in for `fetch`, to spread a browser's requests over several nodes. */
  constructor(base, headers = {}, send = undefined) {
    this.base = base;
    this.headers = headers;
    this.send = send;
  }

  /** @param address A URL, or a route of the server. */
  async open(address, init = {}) {
    const url = address.startsWith('/') ? this.base + address : address;
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const response = await (this.send ?? fetch)(url, {
      ...init,
      redirect: 'manual',
      headers: { accept: 'text/html', cookie, ...this.headers, ...init.headers },
    });
    for (const { name, value, maxAge } of response.headers.getSetCookie().map((line) => parseSetCookie(line))) {
      if (maxAge === 0) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    const page = new Page(this, url, response, await response.text());
    return page.location?.startsWith(`${this.base}/`) ? this.open(page.location) : page;
  }

  async signIn(user, fields = {}) {
    return (await this.open('/account')).signIn(user, fields);
  }

  /** Opens an authorization URL, signs in and allows as far as it is asked to, and gives the last page. */
  async authorize(url, user, consent = {}) {
    let page = await this.open(url);
    if (page.has('[name=password]')) page = await page.signIn(user);
    return page.has('[name=decision]') ? page.submit('/authorize/consent', { decision: 'allow', ...consent }) : page;
  }
}

class Page {
  constructor(agent, url, response, html) {
    Object.assign(this, { agent, url, html, status: response.status, headers: response.headers, dom: parse(html) });
    this.location = response.headers.get('location') ?? undefined;
    this.title = this.dom.querySelector('h1')?.text;
    this.alert = this.dom.querySelector('[role=alert]:not([hidden])')?.text;
    this.text = this.dom.querySelector('main')?.structuredText ?? '';
  }

  /** The parameters that the client is sent: in the query, in the fragment or by form post. */
  get answer() {
    if (this.location) {
      const { hash, search } = new URL(this.location);
      return Object.fromEntries(new URLSearchParams((hash || search).slice(1)));
    }
    const form = this.dom
      .querySelectorAll('form')
      .find((one) => !one.getAttribute('action').startsWith(this.agent.base));
    if (!form) throw new Error(`Expected an answer for the client, but got ${this.status}: ${this.text || this.html}`);
    return Object.fromEntries(fieldsOf(form));
  }

  has(selector) {
    return this.dom.querySelector(selector) !== null;
  }

  follow(linkText) {
    const link = this.dom.querySelectorAll('a').find(({ text }) => text.trim() === linkText);
    if (!link) throw new Error(`No link "${linkText}" on: ${this.text}`);
    return this.agent.open(link.getAttribute('href'));
  }

  signIn({ username, password }, fields = {}) {
    return this.submit('/sign-in', { username, password, ...fields });
  }

  /** Posts the visible form that leads to `route`, as if newly shown. `changes` replace its fields; an array repeats one. */
  submit(route, changes = {}, headers = {}) {
    return this.filledIn(route, changes)(this.agent, headers);
  }

  /** As `submit`, but gives a function that sends the very same request each time, from this browser or another. */
  filledIn(route, changes = {}, forms = 'form:not([hidden])') {
    const form = this.dom.querySelectorAll(forms).find((one) => one.getAttribute('action').endsWith(route));
    if (!form) throw new Error(`No form for ${route} on ${this.url} (${this.status}): ${this.text || this.location}`);
    const kept = fieldsOf(form).filter(([name]) => !(name in changes));
    const changed = Object.entries(changes).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, one]));
    const body = new URLSearchParams([...kept, ...changed]);
    if (body.has('once') && !('once' in changes)) body.set('once', randomUUID());
    return (agent = this.agent, headers = {}) =>
      agent.open(form.getAttribute('action'), { method: 'POST', body, headers });
  }
}

function fieldsOf(form) {
  return form.querySelectorAll('input[name], select[name]').flatMap((field) => {
    const checkbox = field.getAttribute('type') === 'checkbox';
    if (field.hasAttribute('disabled') || (checkbox && !field.hasAttribute('checked'))) return [];
    const holder = field.querySelector('option[selected]') ?? field;
    return [[field.getAttribute('name'), holder.getAttribute('value') ?? (checkbox ? 'on' : '')]];
  });
}
