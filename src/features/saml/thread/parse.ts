import { DOMParser } from '@xmldom/xmldom';
import { MAX_ATTRIBUTES, MAX_DEPTH, MAX_OWN_ATTRIBUTES, MAX_TAGS, occursOver } from '../limits.js';
import { NS, type QName } from '../names.js';
import { malformed, SamlRefusal } from '../saml-refusal.js';
import type { XmlElement } from '../xml/element.js';

const [ELEMENT, TEXT, CDATA, INSTRUCTION, COMMENT] = [1, 3, 4, 7, 8];
const PREFIXES = new Map(Object.entries(NS).map(([prefix, uri]) => [uri as string, prefix]));

const MAX_OUTSIDE_ROOT = 10;

/** Gives the root. Whatever the parser warns of is refused. */
export function parseXml(text: string): Element {
  const xml = text.replace(/^[\ufeff\s]+/, '');
  if (/^<(!doctype\s+)?html/i.test(xml)) throw malformed('It is a web page, and not XML.');
  if (/<!(DOCTYPE|ENTITY)/i.test(xml))
    throw new SamlRefusal('saml_doctype', 'It has a DOCTYPE, which SAML does not allow.');
  // The parser would take it for text, after a search that takes quadratic time.
  if (/<!(?!--|\[CDATA\[)/.test(xml)) throw malformed('It has a "<!" that begins neither a comment nor CDATA.');
  if (!xml.startsWith('<')) throw malformed('It is not XML, which begins with "<".');
  if (occursOver('<', xml, MAX_TAGS) || occursOver('=', xml, MAX_ATTRIBUTES))
    throw new SamlRefusal('saml_too_large', `It has more than ${MAX_TAGS} tags or ${MAX_ATTRIBUTES} attributes.`);

  let complaint: string | undefined;
  let document: Document | undefined;
  const errorHandler = (_: string, message: unknown): never => {
    complaint ??= String(message);
    throw new Error(complaint);
  };
  // The parser's count of lines takes quadratic time on a line that holds one of these.
  const locator = /[\u2028\u2029]/.test(xml) ? undefined : {};
  const options = { locator, errorHandler, normalizeLineEndings };
  try {
    document = new DOMParser(options).parseFromString(xml, 'text/xml');
  } catch (error) {
    complaint ??= (error as Error).message;
  }
  const root = document?.documentElement;
  if (complaint !== undefined || !root)
    throw malformed(`It is not well-formed XML: ${tidy(complaint ?? 'it has no element')}.`);
  assertBounded(root, MAX_DEPTH);
  if (document!.childNodes.length > 2 * MAX_OUTSIDE_ROOT)
    throw malformed(`It has more than ${MAX_OUTSIDE_ROOT} parts beside its root.`);
  return root;
}

export function nameOf({ namespaceURI, localName }: Element): string {
  const prefix = PREFIXES.get(namespaceURI ?? '');
  return prefix ? `${prefix}:${localName}` : `{${namespaceURI ?? ''}}${localName}`;
}

export function elementsIn(parent: Element, name?: QName): Element[] {
  return nodesIn(parent).filter(
    (node): node is Element => node.nodeType === ELEMENT && (!name || nameOf(node as Element) === name),
  );
}

/** With itself, in document order. */
export function everyElement(root: Element, found: Element[] = []): Element[] {
  found.push(root);
  for (const child of elementsIn(root)) everyElement(child, found);
  return found;
}

/** The declarations that it inherits, such as `xmlns:saml`, with their URIs. */
export function namespacesAround({ parentNode }: Element): Record<string, string> {
  if (parentNode?.nodeType !== ELEMENT) return {};
  const own = Array.from((parentNode as Element).attributes).filter(({ name }) => /^xmlns(:[\w.-]+)?$/.test(name));
  return {
    ...namespacesAround(parentNode as Element),
    ...Object.fromEntries(own.map(({ name, value }) => [name, value])),
  };
}

export function toPlain(source: Element): XmlElement {
  const attributes = Array.from(source.attributes).filter(
    ({ name }) => !name.includes(':') && !(name in Object.prototype),
  );
  return {
    name: nameOf(source),
    attributes: Object.fromEntries(attributes.map(({ name, value }) => [name, value])),
    children: elementsIn(source).map(toPlain),
    text: ownText(source),
  };
}

/** For a message. A signature does not cover comments, so one could split a name for a reader that stops there. */
export function assertUnambiguous(root: Element): void {
  const ids = new Set<string>();
  for (const one of everyElement(root)) {
    for (const { localName, value } of Array.from(one.attributes)) {
      if (!/^id$/i.test(localName)) continue;
      if (ids.has(value)) throw new SamlRefusal('saml_structure_refused', 'Two of its elements have the same ID.');
      ids.add(value);
    }
    const kinds = nodesIn(one).map(({ nodeType }) => nodeType);
    if (kinds.includes(INSTRUCTION) || (kinds.includes(COMMENT) && ownText(one).trim() !== ''))
      throw new SamlRefusal(
        'saml_structure_refused',
        `${nameOf(one).slice(0, 100)} has a comment or an instruction in its text.`,
      );
  }
}

/** XML 1.0 §2.11. The parser's own rule is that of XML 1.1, which would change signed text. */
function normalizeLineEndings(xml: string): string {
  return xml.replace(/\r\n?/g, '\n');
}

function nodesIn(parent: Element): ChildNode[] {
  const nodes: ChildNode[] = [];
  for (let node = parent.firstChild; node; node = node.nextSibling) nodes.push(node);
  return nodes;
}

function ownText(parent: Element): string {
  return nodesIn(parent)
    .map(({ nodeType, nodeValue }) => (nodeType === TEXT || nodeType === CDATA ? nodeValue : ''))
    .join('');
}

function assertBounded(parent: Element, levels: number): void {
  if (levels === 0) throw new SamlRefusal('saml_too_large', `Its elements are nested more than ${MAX_DEPTH} deep.`);
  if (parent.attributes.length > MAX_OWN_ATTRIBUTES)
    throw new SamlRefusal('saml_too_large', `An element has more than ${MAX_OWN_ATTRIBUTES} attributes.`);
  if (parent.prefix && !parent.namespaceURI)
    throw malformed(`The prefix ${parent.prefix.slice(0, 50)} is not declared.`);
  for (const child of elementsIn(parent)) assertBounded(child, levels - 1);
}

function tidy(complaint: string): string {
  const [, line] = /\[line:(\d+)/.exec(complaint) ?? [];
  const words = complaint
    .replace(/\[xmldom \w+\]\s*/g, '')
    .split('\n')[0]!
    .replace('unclosed xml attribute', 'an element is never closed')
    .slice(0, 200)
    .toWellFormed();
  return line ? `${words}, at line ${line}` : words;
}
