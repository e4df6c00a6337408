import { invalid, missing, quoted, ServiceError } from "../../base/errors.ts";
import { type Box, boxFromNumbers } from "../../base/geo/box.ts";
import { parseNumber } from "../../base/numbers.ts";
import { atOnce, SLICE_CHARACTERS, type Sliced } from "../../base/slices.ts";
import { decodeUtf8OrLatin1 } from "../../base/text.ts";

export const MAX_URL_LENGTH = 128 * 1024;
/** More than any URL can hold, so only a form can exceed it. */
const MAX_PARAMETERS: number = 2 * MAX_URL_LENGTH;
/** As many as a request in XML can have elements. */
const MAX_LIST_ITEMS = 400_000;

const SPACE: number = " ".charCodeAt(0);
const ESCAPE_LENGTH: number = "%20".length;
const HEX_DIGITS: readonly string[] = [..."0123456789abcdefABCDEF"];
const HEX_BYTES: ReadonlyMap<string, number> = new Map(
  HEX_DIGITS.flatMap((high) => HEX_DIGITS.map((low) => [high + low, Number.parseInt(high + low, 16)])),
);

/** People paste a whole capabilities URL into a client, which then adds its own values for these. */
const LAST_VALUE_WINS: readonly string[] = ["SERVICE", "VERSION", "REQUEST", "ACCEPTVERSIONS", "F"];

type Pair = readonly [name: string, value: string];

/** The parameters of a URL or form. Names match without regard to case, and an empty value counts as none. */
export class Parameters {
  readonly #pairs: Pair[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(pairs: readonly Pair[]) {
    for (const pair of pairs) this.#add(pair);
  }

  get pairs(): readonly Pair[] {
    return this.#pairs;
  }

  /** `query` has one character for each byte, as Node gives a URL. */
  static parse(query: string): Parameters {
    return atOnce(new Parameters([]).withForm(query));
  }

  /** These parameters, followed by those of a form that has one character for each byte. */
  *withForm(form: string): Sliced<Parameters> {
    const written = form.split("&", MAX_PARAMETERS + 1);
    if (written.length > MAX_PARAMETERS) {
      throw new ServiceError("LimitExceeded", `The form has more than ${MAX_PARAMETERS} parameters.`);
    }
    const all = new Parameters(this.#pairs);
    for (const pair of written.filter(Boolean)) {
      const equals = pair.includes("=") ? pair.indexOf("=") : pair.length;
      all.#add([yield* decode(pair.slice(0, equals)), yield* decode(pair.slice(equals + 1))]);
      yield;
    }
    return all;
  }

  #add(pair: Pair): void {
    const [name, value] = pair;
    this.#pairs.push(pair);
    const values = this.#values.get(name.toUpperCase());
    if (!values) this.#values.set(name.toUpperCase(), value === "" ? [] : [value]);
    else if (value !== "") values.push(value);
  }

  /** The value under the first of the names that has one. */
  get(...names: string[]): string | undefined {
    for (const name of names) {
      const values = this.#values.get(name.toUpperCase()) ?? [];
      const last = values.at(-1);
      if (last === undefined) continue;
      if (LAST_VALUE_WINS.includes(name.toUpperCase()) || values.every((value) => value === last))
        return last;
      throw invalid(name, `${name} is given twice, with different values.`);
    }
    return undefined;
  }

  /** Whether the name is there, even with an empty value. */
  has(name: string): boolean {
    return this.#values.has(name.toUpperCase());
  }

  require(name: string, ...otherNames: string[]): string {
    const value = this.get(name, ...otherNames);
    if (value === undefined) throw missing(name);
    return value;
  }

  only(wanted: (pair: readonly [string, string]) => boolean): Parameters {
    return new Parameters(this.pairs.filter(wanted));
  }

  /** A query string with these parameters changed, or removed where the new value is undefined. */
  with(changes: Readonly<Record<string, string | number | undefined>>): string {
    const changed = new Set(Object.keys(changes).map((name) => name.toUpperCase()));
    const kept = this.pairs.filter(([name]) => !changed.has(name.toUpperCase()));
    return [...kept, ...Object.entries(changes).filter(([, value]) => value !== undefined)]
      .map((pair) => pair.map((part) => encodeURIComponent(String(part).toWellFormed())).join("="))
      .join("&");
  }
}

export function queryString(values: Readonly<Record<string, string | number | undefined>>): string {
  return new Parameters([]).with(values);
}

/**
 * QGIS writes a space as %20 and leaves "+" alone, while a form writes a space as "+". So "+" is a space only
 * in a value that has no %20.
 */
function* decode(text: string): Sliced<string> {
  if (!/[%+\x80-\xff]/.test(text)) return text;
  const plusIsSpace = !text.includes("%20");
  const bytes = Buffer.allocUnsafe(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    const escaped = character === "%" ? HEX_BYTES.get(text.slice(at + 1, at + ESCAPE_LENGTH)) : undefined;
    bytes[length++] = escaped ?? (character === "+" && plusIsSpace ? SPACE : text.charCodeAt(at));
    if (escaped !== undefined) at += ESCAPE_LENGTH - 1;
    if (length % SLICE_CHARACTERS === 0) yield;
  }
  return decodeUtf8OrLatin1(bytes.subarray(0, length));
}

/** Stops at the limit, so that a form of nothing but separators is refused quickly. */
export function splitList(text: string, separator: string | RegExp): string[] {
  const items = text.split(separator, MAX_LIST_ITEMS + 1);
  if (items.length <= MAX_LIST_ITEMS) return items;
  throw new ServiceError("LimitExceeded", `A parameter lists more than ${MAX_LIST_ITEMS} items.`);
}

export function commaList(value: string | undefined): string[] {
  return value?.trim() ? splitList(value, ",").map((item) => item.trim()) : [];
}

/** Splits "(a)(b)" into one value for each query or layer. Without brackets there is just one. */
export function bracketedList(value: string | undefined): string[] {
  const text = value?.trim();
  if (!text) return [];
  if (!text.startsWith("(") || !text.endsWith(")")) return [text];
  const inner = text.slice(1, -1);
  return /^[(),\s]*</.test(inner) ? splitBetweenElements(inner) : splitList(inner, /\)\s{0,9},?\s{0,9}\(/);
}

/** Splits at ")(" between XML elements. Brackets inside an element, as in a literal, are left alone. */
function splitBetweenElements(text: string): string[] {
  // Each pattern also matches up to the end of the text, so that an unclosed construct is scanned only once.
  const tokens =
    /<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|<[^"'>]*(?:(?:"[^"]*"?|'[^']*'?)[^"'>]*){0,500}>?|\)\s{0,9},?\s{0,9}\(/gs;
  const items: string[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: token, index } of text.matchAll(tokens)) {
    if (token.startsWith("</")) depth--;
    else if (/^<[^!?]/.test(token) && !token.endsWith("/>")) depth++;
    else if (token.startsWith(")") && depth === 0) {
      items.push(text.slice(start, index));
      start = index + token.length;
    }
  }
  return [...items, text.slice(start)];
}

/** A value for each of `count` layers, from one text for all or one for each. A blank text gives none. */
export function valuePerLayer<T>(
  texts: readonly string[],
  count: number,
  name: string,
  read: (text: string) => T,
): (T | undefined)[] {
  if (texts.length > 1 && texts.length !== count) {
    throw invalid(
      name,
      `${name} has ${texts.length} values for ${count} ${count === 1 ? "layer" : "layers"}.`,
    );
  }
  const values = texts.map((text) => (text.trim() ? read(text) : undefined));
  return Array.from({ length: count }, (_, index) => values[values.length > 1 ? index : 0]);
}

export function wholeNumber(text: string | undefined, name: string): number | undefined {
  if (text === undefined) return undefined;
  if (/^\s*\+?\d+\s*$/.test(text)) return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
  throw invalid(name, `${name} must be a whole number, zero or more, not ${quoted(text)}.`);
}

export function numberBetween(
  text: string | undefined,
  name: string,
  least: number,
  most: number,
): number | undefined {
  if (text === undefined) return undefined;
  const value = parseNumber(text);
  if (value !== undefined && value >= least && value <= most) return value;
  throw invalid(name, `${name} must be a number from ${least} to ${most}, not ${quoted(text)}.`);
}

/** Four numbers as they are written, and the CRS that may follow them. */
export function readBbox(text: string, name: string): { box: Box; srsName: string | undefined } {
  // The plus sign of an exponent that nobody escaped arrives as a space.
  const items = commaList(text.replace(/(\de) (\d)/gi, "$1+$2"));
  const srsName = items.length % 2 === 1 ? items.pop() : undefined;
  const numbers = items.map(parseNumber);
  const box = numbers.every((number) => number !== undefined) ? boxFromNumbers(numbers) : undefined;
  if (!box) throw invalid(name, `${name} must be four numbers, not ${quoted(text)}.`);
  return { box, srsName: srsName || undefined };
}

/** Clients differ in spaces, quotes and case, and an unescaped "+" arrives as a space. */
export function sameFormat(a: string, b: string): boolean {
  const bare = (format: string): string => format.toLowerCase().replace(/[\s"+]/g, "");
  return bare(a) === bare(b);
}

/** The format that has this name. The error lists the first name of each. */
export function chooseFormat<Format extends { names: readonly string[] }>(
  formats: readonly Format[],
  name: string,
  locator: string,
): Format {
  const format = formats.find(({ names }) => names.some((known) => sameFormat(known, name)));
  if (format) return format;
  const offered = formats.map(({ names }) => names[0]).join(" or ");
  throw new ServiceError("InvalidFormat", `The format ${quoted(name)} is not offered. Use ${offered}.`, {
    locator,
  });
}
