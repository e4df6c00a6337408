/** Checks a document's limits and nesting, and cuts it into pieces that can be parsed one at a time. */
import { quoted, ServiceError } from "../errors.ts";
import { SLICE_CHARACTERS, type Sliced } from "../slices.ts";
import { lineAt } from "./element.ts";

export const MAX_XML_DEPTH = 200;
/** An element takes many times more memory as an object than as "<a/>", so size alone is no limit. */
const MAX_XML_ELEMENTS = 400_000;
const MAX_ATTRIBUTES = 400_000;
const MAX_TAG_LENGTH: number = 256 * 1024;
const MAX_MESSAGE_LENGTH = 200;
/** Longer text bypasses the parser, which builds text one character at a time, at 32 bytes each. */
const LONG_TEXT = 4096;

const [CDATA_START, CDATA_END] = ["<![CDATA[", "]]>"];
/** Markup means nothing between these. Anything else that opens with "<!" belongs to a DOCTYPE. */
const OPAQUE_SECTIONS: readonly (readonly [start: string, end: string])[] = [
  ["<!--", "-->"],
  [CDATA_START, CDATA_END],
  ["<?", "?>"],
];
const DECLARATION = /^\s*<\?xml\s[^>]*>/;
const TAG_NAME = /[^\s/>]*/y;

export interface MarkupPiece {
  kind: "markup";
  start: number;
  end: number;
  /** The elements that end in the piece but began before it, and the reverse. Each is outermost first. */
  resumed: string[];
  unfinished: string[];
}

export type Piece = MarkupPiece | { kind: "text" | "cdata"; start: number; end: number };

export function malformed(message: string): ServiceError {
  return new ServiceError("OperationParsingFailed", message);
}

export function illFormed(line: number, problem: string): ServiceError {
  return malformed(`The XML is not well formed at line ${line}: ${problem.slice(0, MAX_MESSAGE_LENGTH)}`);
}

export function cutIntoPieces(text: string): Sliced<Piece[]> {
  return new Cutter(text).cut();
}

class Cutter {
  readonly #text: string;
  readonly #pieces: Piece[] = [];
  /** The names of the elements that have begun and not ended. */
  readonly #open: string[] = [];
  #elements = 0;
  #attributes = 0;
  /** Where the current piece starts, what it resumes, and how many of the open elements are older than it. */
  #start: number;
  #resumed: string[] = [];
  #older = 0;

  constructor(text: string) {
    this.#text = text;
    this.#start = DECLARATION.exec(text)?.[0].length ?? 0;
  }

  *cut(): Sliced<Piece[]> {
    const text = this.#text;
    for (let at = this.#start; at < text.length; ) {
      if (text[at] !== "<") at = this.#passText(at);
      else if (text[at + 1] === "!" || text[at + 1] === "?") at = this.#passSection(at);
      else at = this.#passTag(at);
      if (at - this.#start >= SLICE_CHARACTERS) this.#endPiece(at, at);
      if (at === this.#start) yield;
    }
    const unclosed = this.#open.at(-1);
    if (unclosed !== undefined) throw this.#illFormed(text.length, `${quoted(unclosed)} is not closed.`);
    this.#endPiece(text.length, text.length);
    return this.#pieces;
  }

  #endPiece(end: number, nextStart: number): void {
    const [start, resumed, unfinished] = [this.#start, this.#resumed, this.#open.slice(this.#older)];
    if (end > start) this.#pieces.push({ kind: "markup", start, end, resumed, unfinished });
    this.#start = nextStart;
    this.#resumed = [];
    this.#older = this.#open.length;
  }

  #passText(start: number): number {
    const found = this.#text.indexOf("<", start);
    const end = found < 0 ? this.#text.length : found;
    if (end - start <= LONG_TEXT) return end;
    this.#endPiece(start, end);
    this.#pieces.push({ kind: "text", start, end });
    return end;
  }

  #passSection(start: number): number {
    this.#countElement();
    const [opener, closer] = OPAQUE_SECTIONS.find(([mark]) => this.#text.startsWith(mark, start)) ?? [];
    if (!opener || !closer) throw malformed("A DOCTYPE is not allowed.");
    const contentEnd = this.#text.indexOf(closer, start + opener.length);
    if (contentEnd < 0) throw malformed(`The XML is not well formed: "${closer}" is missing.`);
    const end = contentEnd + closer.length;
    if (end - start <= LONG_TEXT) return end;
    this.#endPiece(start, end);
    if (opener === CDATA_START)
      this.#pieces.push({ kind: "cdata", start: start + opener.length, end: contentEnd });
    return end;
  }

  #passTag(start: number): number {
    const text = this.#text;
    const end = this.#endOfTag(start);
    const isEndTag = text[start + 1] === "/";
    TAG_NAME.lastIndex = start + (isEndTag ? "</" : "<").length;
    const name = TAG_NAME.exec(text)?.[0] ?? "";
    if (isEndTag) this.#close(name, start);
    else {
      this.#countElement();
      if (text[end - "/>".length] !== "/" && this.#open.push(name) > MAX_XML_DEPTH)
        throw new ServiceError("LimitExceeded", `The XML is nested more than ${MAX_XML_DEPTH} levels deep.`);
    }
    return end;
  }

  #endOfTag(start: number): number {
    const text = this.#text;
    for (let at = start + 1; at < text.length; at++) {
      if (at - start >= MAX_TAG_LENGTH) throw tooMany(`${MAX_TAG_LENGTH} characters in one tag`);
      const character = text[at];
      if (character === ">") return at + 1;
      if (character !== '"' && character !== "'") continue;
      if (++this.#attributes > MAX_ATTRIBUTES) throw tooMany(`${MAX_ATTRIBUTES} attributes`);
      at = text.indexOf(character, at + 1);
      if (at < 0) throw this.#illFormed(start, "An attribute's value has no closing quote.");
    }
    throw this.#illFormed(start, 'A tag has no closing ">".');
  }

  #close(name: string, at: number): void {
    const expected = this.#open.pop();
    if (expected === undefined) throw this.#illFormed(at, `${quoted(name)} is closed, but was not opened.`);
    if (expected !== name)
      throw this.#illFormed(at, `Expected the closing tag of ${quoted(expected)}, not of ${quoted(name)}.`);
    if (this.#open.length >= this.#older) return;
    this.#older--;
    this.#resumed.unshift(name);
  }

  #countElement(): void {
    if (++this.#elements > MAX_XML_ELEMENTS) throw tooMany(`${MAX_XML_ELEMENTS} elements`);
  }

  #illFormed(at: number, problem: string): ServiceError {
    return illFormed(lineAt(this.#text, at), problem);
  }
}

function tooMany(what: string): ServiceError {
  return new ServiceError("LimitExceeded", `The XML has more than ${what}.`);
}
