import { XMLParser, XMLValidator } from "fast-xml-parser";
import { messageOf, quoted, ServiceError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { type Namespaces, XmlElement } from "./element.ts";

export const MAX_XML_DEPTH = 200;
/** An element takes a hundred times more memory as an object than as "<a/>", so size alone is no limit. */
export const MAX_XML_ELEMENTS = 400_000;
const MAX_ATTRIBUTES = 400_000;
const MAX_TAG_LENGTH: number = 256 * 1024;
const MAX_NAMESPACES_IN_SCOPE = 200;
/** Each element that declares a namespace keeps its own copy of all those in scope. */
const MAX_NAMESPACE_COPIES = 2_000_000;

/**
 * Longer text is rewritten as CDATA. The parser builds text one character at a time, at 32 bytes each, but
 * takes CDATA as one slice.
 */
const LONG_TEXT = 4096;
/** How far into a document its XML declaration is looked for. */
const DECLARATION_BYTES = 200;
const MAX_MESSAGE_LENGTH = 200;
const NO_ATTRIBUTES: ReadonlyMap<string, string> = new Map();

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

/**
 * Put before every name, so that one such as "constructor" cannot clash with a property of the parser's
 * objects.
 */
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
  // Reading a character makes V8 flatten the text, and let go of its pieces.
  tagValueProcessor: (_name: string, text: string): undefined => void text.charCodeAt(0),
  processEntities: false,
  captureMetaData: true,
  maxNestedTags: MAX_XML_DEPTH,
});
const METADATA = XMLParser.getMetaDataSymbol() as symbol;

interface ParsedNode {
  [name: string]: unknown;
  [metadata: symbol]: { startIndex?: number } | undefined;
}

interface ReadState {
  source: string;
  namespaceCopies: number;
}

export function malformed(message: string): ServiceError {
  return new ServiceError("OperationParsingFailed", message);
}

/** `charset` is what the transport says; a byte-order mark or the XML declaration wins over it. */
export function decodeXml(bytes: Buffer, charset?: string): string {
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(
    bytes.toString("latin1", 0, DECLARATION_BYTES),
  )?.[1];
  try {
    return decodeText(bytes, declared ?? charset);
  } catch (error) {
    throw malformed(messageOf(error));
  }
}

/** Reads a document into elements with resolved namespaces. Nothing is fetched and no entity is defined. */
export function readXml(source: string, inherited: Namespaces = new Map()): XmlElement {
  const text = source.replace(/\r\n?/g, "\n").replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1");
  const longTexts = prescan(text);
  if (text.includes("\0")) throw malformed("The XML holds a NUL character.");
  const validation = XMLValidator.validate(text);
  if (validation !== true) {
    throw malformed(
      `The XML is not well formed at line ${validation.err.line}: ${validation.err.msg.slice(0, MAX_MESSAGE_LENGTH)}`,
    );
  }
  const prepared = asCdata(text, longTexts);
  const roots = parse(prepared).filter((node) => !(TEXT in node));
  const [root] = roots;
  if (!root || roots.length > 1 || CDATA in root)
    throw malformed("The XML must have exactly one root element.");
  return toElement(root, inherited, { source: prepared, namespaceCopies: 0 });
}

function parse(text: string): ParsedNode[] {
  try {
    return parser.parse(text) as ParsedNode[];
  } catch (error) {
    if (!/nested/i.test(messageOf(error))) throw malformed(`The XML is not well formed: ${messageOf(error)}`);
    throw new ServiceError("LimitExceeded", `The XML is nested more than ${MAX_XML_DEPTH} levels deep.`);
  }
}

interface LongText {
  start: number;
  end: number;
  inRoot: boolean;
}

/** Refuses a DOCTYPE and anything over a limit before the parser sees it. Returns the long runs of text. */
function prescan(text: string): LongText[] {
  const longTexts: LongText[] = [];
  let [elements, attributes, depth, start] = [0, 0, 0, 0];
  while (start < text.length) {
    const found = text.indexOf("<", start);
    const at = found < 0 ? text.length : found;
    if (at - start > LONG_TEXT) longTexts.push({ start, end: at, inRoot: depth > 0 });
    if (found < 0) break;
    const next = text[at + 1];
    if (next !== "/" && ++elements > MAX_XML_ELEMENTS) throw tooMany(`${MAX_XML_ELEMENTS} elements`);
    if (next === "!" || next === "?") {
      start = endOfSection(text, at);
      continue;
    }
    for (start = at + 1; start < text.length && text[start - 1] !== ">"; start++) {
      const character = text[start];
      if (character !== '"' && character !== "'") continue;
      if (++attributes > MAX_ATTRIBUTES) throw tooMany(`${MAX_ATTRIBUTES} attributes`);
      const closing = text.indexOf(character, start + 1);
      start = closing < 0 ? text.length : closing;
    }
    if (start - at > MAX_TAG_LENGTH) throw tooMany(`${MAX_TAG_LENGTH} characters in one tag`);
    if (next === "/") depth--;
    else if (text[start - 2] !== "/") depth++;
  }
  return longTexts;
}

function endOfSection(text: string, at: number): number {
  const end = OPAQUE_SECTIONS.find(([start]) => text.startsWith(start, at))?.[1];
  if (!end) throw malformed("A DOCTYPE is not allowed.");
  const found = text.indexOf(end, at);
  if (found < 0) throw malformed(`The XML is not well formed: "${end}" is missing.`);
  return found + end.length;
}

function tooMany(what: string): ServiceError {
  return new ServiceError("LimitExceeded", `The XML has more than ${what}.`);
}

function asCdata(text: string, longTexts: readonly LongText[]): string {
  let [written, from] = ["", 0];
  for (const { start, end, inRoot } of longTexts) {
    const content = decodeEntities(text.slice(start, end)).replaceAll("]]>", "]]]]><![CDATA[>");
    written += text.slice(from, start) + (inRoot ? `<![CDATA[${content}]]>` : "");
    from = end;
  }
  return written + text.slice(from);
}

function toElement(node: ParsedNode, inherited: Namespaces, state: ReadState): XmlElement {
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
  state.namespaceCopies += declared?.size ?? 0;
  if (namespaces.size > MAX_NAMESPACES_IN_SCOPE || state.namespaceCopies > MAX_NAMESPACE_COPIES) {
    throw new ServiceError("LimitExceeded", "The XML declares too many namespaces.");
  }
  const tag = Object.keys(node).find((key) => key !== ATTRIBUTES) ?? "";
  // The parser's tree is emptied as it is read, so that both trees are never whole in memory at once.
  const content = (node[tag] as ParsedNode[]).splice(0).map((child): XmlElement | string => {
    if (TEXT in child) return decodeEntities(String(child[TEXT]));
    if (CDATA in child) return (child[CDATA] as ParsedNode[]).map((part) => part[TEXT]).join("");
    return toElement(child, namespaces, state);
  });
  const location = { source: state.source, offset: node[METADATA]?.startIndex ?? 0 };
  return new XmlElement(
    tag.slice(NAME_GUARD.length),
    namespaces,
    attributes.size > 0 ? attributes : NO_ATTRIBUTES,
    content,
    location,
  );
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
