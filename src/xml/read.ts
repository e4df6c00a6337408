import { XMLParser, XMLValidator } from "fast-xml-parser";
import { messageOf, quoted, ServiceError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { type Namespaces, XmlElement } from "./element.ts";

export const MAX_XML_DEPTH = 200;
/** An element takes a hundred times more memory as an object than as "<a/>", so size alone is no limit. */
export const MAX_XML_ELEMENTS = 400_000;
const MAX_NAMESPACES_IN_SCOPE = 200;
/** Each element that declares a namespace keeps its own copy of all those in scope. */
const MAX_NAMESPACE_COPIES = 2_000_000;

const ATTRIBUTES = ":@";
const TEXT = "#text";
const CDATA = "#cdata";
const ENTITIES: ReadonlyMap<string, string> = new Map(
  Object.entries({ lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }),
);

/** Markup means nothing between these. Anything else that opens with "<!" belongs to a DOCTYPE. */
const OPAQUE_SECTIONS: readonly (readonly [start: string, end: string])[] = [
  ["<!--", "-->"],
  ["<![CDATA[", "]]>"],
  ["<?", "?>"],
];

/** Keeps names such as "constructor" from meeting the parser's plain objects. */
const NAME_GUARD = "$";

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: NAME_GUARD,
  transformTagName: (name: string): string => (name.startsWith(NAME_GUARD) ? name : NAME_GUARD + name),
  ignoreDeclaration: true,
  ignorePiTags: true,
  cdataPropName: CDATA,
  // Text stays exactly as sent: no trimming, no numbers, no entities but XML's own.
  trimValues: false,
  parseTagValue: false,
  processEntities: false,
  captureMetaData: true,
  maxNestedTags: MAX_XML_DEPTH,
});
const METADATA = XMLParser.getMetaDataSymbol() as symbol;

interface ParsedNode {
  [name: string]: unknown;
  [metadata: symbol]: { startIndex?: number } | undefined;
}

interface Reading {
  source: string;
  namespaceCopies: number;
}

export function malformed(message: string): ServiceError {
  return new ServiceError("OperationParsingFailed", message);
}

/** `charset` is what the transport says; a byte-order mark or the XML declaration wins over it. */
export function decodeXml(bytes: Buffer, charset?: string): string {
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  try {
    return decodeText(bytes, declared ?? charset);
  } catch (error) {
    throw malformed(messageOf(error));
  }
}

/** Reads a document into elements with resolved namespaces. Nothing is fetched and no entity is defined. */
export function readXml(source: string, inherited: Namespaces = new Map()): XmlElement {
  const text = source.replace(/\r\n?/g, "\n").replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1");
  screen(text);
  if (text.includes("\0")) throw malformed("The XML holds a NUL character.");
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    throw malformed(
      `The XML is not well formed at line ${verdict.err.line}: ${verdict.err.msg.slice(0, 200)}`,
    );
  }
  const roots = parse(text).filter((node) => !(TEXT in node));
  const [root] = roots;
  if (!root || roots.length > 1 || CDATA in root)
    throw malformed("The XML must have exactly one root element.");
  return toElement(root, inherited, { source: text, namespaceCopies: 0 });
}

function parse(text: string): ParsedNode[] {
  try {
    return parser.parse(text) as ParsedNode[];
  } catch (error) {
    if (!/nested/i.test(messageOf(error))) throw malformed(`The XML is not well formed: ${messageOf(error)}`);
    throw new ServiceError("LimitExceeded", `The XML is nested more than ${MAX_XML_DEPTH} levels deep.`);
  }
}

/** Refuses what the parser must never see: a document type declaration, or too many elements. */
function screen(text: string): void {
  let elements = 0;
  for (let at = text.indexOf("<"); at >= 0; at = text.indexOf("<", at + 1)) {
    const next = text[at + 1];
    if (next !== "/" && ++elements > MAX_XML_ELEMENTS) {
      throw new ServiceError("LimitExceeded", `The XML has more than ${MAX_XML_ELEMENTS} elements.`);
    }
    if (next !== "!" && next !== "?") continue;
    const end = OPAQUE_SECTIONS.find(([start]) => text.startsWith(start, at))?.[1];
    if (!end) throw malformed("A DOCTYPE is not allowed.");
    at = text.indexOf(end, at);
    if (at < 0) throw malformed(`The XML is not well formed: "${end}" is missing.`);
  }
}

function toElement(node: ParsedNode, inherited: Namespaces, reading: Reading): XmlElement {
  const attributes = new Map<string, string>();
  let declared: Map<string, string> | undefined;
  for (const [guarded, raw] of Object.entries((node[ATTRIBUTES] ?? {}) as Record<string, string>)) {
    const name = guarded.slice(NAME_GUARD.length);
    if (raw.includes("<")) throw malformed(`The XML is not well formed: ${quoted(name)} holds a "<".`);
    const value = decodeEntities(raw.replace(/[\t\n]/g, " "));
    if (name === "xmlns" || name.startsWith("xmlns:")) {
      const prefix = name.slice("xmlns:".length);
      if (inherited.get(prefix) === value) continue;
      declared ??= new Map(inherited);
      declared.set(prefix, value);
    } else attributes.set(name.slice(name.indexOf(":") + 1).toLowerCase(), value);
  }
  const namespaces = declared ?? inherited;
  reading.namespaceCopies += declared?.size ?? 0;
  if (namespaces.size > MAX_NAMESPACES_IN_SCOPE || reading.namespaceCopies > MAX_NAMESPACE_COPIES) {
    throw new ServiceError("LimitExceeded", "The XML declares too many namespaces.");
  }
  const tag = Object.keys(node).find((key) => key !== ATTRIBUTES) ?? "";
  const content = (node[tag] as ParsedNode[]).map((child): XmlElement | string => {
    if (TEXT in child) return decodeEntities(String(child[TEXT]));
    if (CDATA in child) return (child[CDATA] as ParsedNode[]).map((part) => part[TEXT]).join("");
    return toElement(child, namespaces, reading);
  });
  const position = { source: reading.source, offset: node[METADATA]?.startIndex ?? 0 };
  return new XmlElement(tag.slice(NAME_GUARD.length), namespaces, attributes, content, position);
}

function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(#x[\da-f]+|#\d+|\w+);/gi, (reference: string, name: string): string => {
    const code = Number(name.replace("#", "0"));
    const isCharacter =
      name.startsWith("#") && code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    const decoded = isCharacter ? String.fromCodePoint(code) : ENTITIES.get(name);
    if (decoded === undefined) throw malformed(`${quoted(reference)} is not a character that XML knows.`);
    return decoded;
  });
}
