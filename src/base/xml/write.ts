import type { Namespaces, XmlElement } from "./element.ts";

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const REFERENCES: Readonly<Record<string, string>> = {
  "<": "&lt;",
  ">": "&gt;",
  "&": "&amp;",
  '"': "&quot;",
  "\r": "&#13;",
  "\n": "&#10;",
  "\t": "&#9;",
};
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to keep out of XML
const SPECIAL = /[<>&"\x00-\x1f\ufffe\uffff]/;
const EVERY_SPECIAL = new RegExp(SPECIAL, "g");

/** Safe in text and attributes, of XML and of HTML. Characters that XML 1.0 cannot hold become U+FFFD. */
export function escapeXml(text: string): string {
  return SPECIAL.test(text) ? text.replace(EVERY_SPECIAL, (found) => REFERENCES[found] ?? "\uFFFD") : text;
}

/** The text that a reader of `escapeXml`'s output gets. */
export function withoutIllegalCharacters(text: string): string {
  return text.replace(EVERY_SPECIAL, (found) => (found in REFERENCES ? found : "\uFFFD"));
}

/** Finished markup. Plain strings are always text, so nothing reaches a document unescaped by accident. */
export class Markup {
  readonly xml: string;

  constructor(xml: string) {
    this.xml = xml;
  }
}

export type Content = Markup | string | number | undefined | false | readonly Content[];
export type Attributes = Readonly<Record<string, string | number | undefined>>;

export function startTag(name: string, attributes: Attributes = {}): string {
  let tag = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== undefined) tag += ` ${key}="${escapeXml(String(value))}"`;
  }
  return `${tag}>`;
}

export function element(name: string, attributes: Attributes = {}, ...content: Content[]): Markup {
  const start = startTag(name, attributes);
  const inner = serialise(content);
  return new Markup(inner ? `${start}${inner}</${name}>` : `${start.slice(0, -1)}/>`);
}

/** An element without attributes. */
export function tag(name: string, ...content: Content[]): Markup {
  return element(name, {}, content);
}

/** An element that is left out when it would be empty. */
export function optional(name: string, ...content: Content[]): Markup | undefined {
  const inner = serialise(content);
  return inner ? new Markup(`<${name}>${inner}</${name}>`) : undefined;
}

export function document(root: Markup): string {
  return `${XML_DECLARATION}${root.xml}\n`;
}

/** An element that was read, written again with every namespace that it needs to stand by itself. */
export function standalone(source: XmlElement, declared: Namespaces = new Map()): string {
  const declarations = [...source.namespaces]
    .filter(([prefix, uri]) => declared.get(prefix) !== uri)
    .map(([prefix, uri]) => [prefix ? `xmlns:${prefix}` : "xmlns", uri]);
  const content = source.content.map((item) =>
    typeof item === "string" ? item : new Markup(standalone(item, source.namespaces)),
  );
  const name = source.prefix ? `${source.prefix}:${source.name}` : source.name;
  return element(name, Object.fromEntries([...declarations, ...source.attributes]), content).xml;
}

function serialise(content: Content): string {
  if (content === undefined || content === false) return "";
  if (content instanceof Markup) return content.xml;
  return typeof content === "object" ? content.map(serialise).join("") : escapeXml(String(content));
}
