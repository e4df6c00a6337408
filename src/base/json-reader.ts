/**
 * Reads JSON in slices. The parser of lossless-json cannot pause, and builds each string one character at a
 * time, at 32 bytes each.
 */
import { LosslessNumber } from "lossless-json";
import { quoted } from "./errors.ts";
import type { Sliced } from "./slices.ts";

export type Json = null | boolean | string | LosslessNumber | Json[] | JsonObject;
export interface JsonObject {
  [name: string]: Json;
}

const VALUES_PER_STEP = 256;
/** Numbers of up to this many characters are few, so each is kept once however often it is written. */
const SHORT_NUMBER = 4;

const SPACE = /[ \t\n\r]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const KEYWORDS: readonly (readonly [string, Json])[] = [
  ["true", true],
  ["false", false],
  ["null", null],
];

interface Container {
  value: unknown[] | Record<string, unknown>;
  /** In an object, the name of the member that is being read. */
  name: string;
}

/** Throws a SyntaxError that gives the position, or a RangeError if the text is nested past `maxDepth`. */
export function parseJsonSliced(text: string, maxDepth: number = Infinity): Sliced<Json> {
  const shortNumbers = new Map<string, LosslessNumber>();
  const toNumber = (digits: string): LosslessNumber => {
    if (digits.length > SHORT_NUMBER) return new LosslessNumber(digits);
    const number = shortNumbers.get(digits) ?? new LosslessNumber(digits);
    shortNumbers.set(digits, number);
    return number;
  };
  return readValue(new JsonTokens(text, toNumber), maxDepth) as Sliced<Json>;
}

/** Gives what JSON.parse would. */
export function parsePlainJsonSliced(text: string): Sliced<unknown> {
  return readValue(new JsonTokens(text, Number), Infinity);
}

function* readValue(tokens: JsonTokens, maxDepth: number): Sliced<unknown> {
  const open: Container[] = [];
  for (let count = 1; ; count++) {
    if (count % VALUES_PER_STEP === 0) yield;
    let value: unknown;
    const isArray = tokens.take("[");
    if (isArray || tokens.take("{")) {
      if (open.length >= maxDepth) throw new RangeError(`The JSON is more than ${maxDepth} levels deep.`);
      const container: Container["value"] = isArray ? [] : {};
      value = container;
      if (!tokens.take(isArray ? "]" : "}")) {
        open.push({ value: container, name: isArray ? "" : tokens.name() });
        continue;
      }
    } else value = tokens.scalar();

    // The value is complete, and so is each container that ends after it.
    for (let parent = open.at(-1); ; parent = open.at(-1)) {
      if (!parent) {
        tokens.requireEnd();
        return value;
      }
      add(parent, value);
      const isInArray = Array.isArray(parent.value);
      if (tokens.take(",")) {
        if (!isInArray) parent.name = tokens.name();
        break;
      }
      tokens.require(isInArray ? "]" : "}");
      open.pop();
      // A copy lacks the spare room of an array that grew, which is most of the size of a position.
      value = Array.isArray(parent.value) ? parent.value.slice() : parent.value;
    }
  }
}

/** PostgreSQL and JSON.parse both take the last of two members with one name. */
function add({ value: container, name }: Container, value: unknown): void {
  if (Array.isArray(container)) container.push(value);
  else if (name !== "__proto__") container[name] = value;
  else
    Object.defineProperty(container, name, { value, enumerable: true, writable: true, configurable: true });
}

class JsonTokens {
  readonly #text: string;
  readonly #toNumber: (digits: string) => unknown;
  #at = 0;

  constructor(text: string, toNumber: (digits: string) => unknown) {
    this.#toNumber = toNumber;
    this.#text = text;
    this.#moveTo(0);
  }

  take(token: string): boolean {
    if (!this.#text.startsWith(token, this.#at)) return false;
    this.#moveTo(this.#at + token.length);
    return true;
  }

  require(token: string): void {
    if (!this.take(token)) throw this.#expected(`"${token}"`);
  }

  requireEnd(): void {
    if (this.#at < this.#text.length) throw this.#expected("the end");
  }

  /** A member's name, and the colon after it. */
  name(): string {
    if (this.#text[this.#at] !== '"') throw this.#expected("a name in double quotes");
    const name = this.#string();
    this.require(":");
    return name;
  }

  scalar(): unknown {
    if (this.#text[this.#at] === '"') return this.#string();
    NUMBER.lastIndex = this.#at;
    const digits = NUMBER.exec(this.#text)?.[0];
    if (digits) {
      this.#moveTo(this.#at + digits.length);
      return this.#toNumber(digits);
    }
    for (const [keyword, value] of KEYWORDS) if (this.take(keyword)) return value;
    throw this.#expected("a value");
  }

  #string(): string {
    const [text, start] = [this.#text, this.#at];
    let end = text.indexOf('"', start + 1);
    while (end >= 0 && isEscaped(text, end)) end = text.indexOf('"', end + 1);
    if (end < 0) throw new SyntaxError(`The string at position ${start} has no closing quote.`);
    this.#moveTo(end + 1);
    try {
      return JSON.parse(text.slice(start, end + 1)) as string;
    } catch {
      throw new SyntaxError(`The string at position ${start} has a control character or a wrong escape.`);
    }
  }

  #moveTo(position: number): void {
    SPACE.lastIndex = position;
    SPACE.test(this.#text);
    this.#at = SPACE.lastIndex;
  }

  #expected(what: string): SyntaxError {
    const found = this.#text[this.#at];
    const description = found === undefined ? "the end" : quoted(found);
    return new SyntaxError(`Expected ${what} at position ${this.#at}, but found ${description}.`);
  }
}

function isEscaped(text: string, at: number): boolean {
  let backslashes = 0;
  while (text[at - backslashes - 1] === "\\") backslashes++;
  return backslashes % 2 === 1;
}
