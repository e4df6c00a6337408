/** Reads a regular expression in Java's syntax into a tree. Whatever it does not know is refused by name. */

import { invalid, quoted, type ServiceError } from "../../../../base/errors.ts";

export type Range = readonly [first: number, last: number];
export type Anchor = "start" | "end" | "lineEnd" | "wordEdge" | "notWordEdge";
export type Branches = RegexNode[][];
export type RegexNode =
  | { kind: "character"; ranges: readonly Range[]; negated: boolean }
  | { kind: "anchor"; anchor: Anchor }
  | { kind: "group"; branches: Branches; captures: boolean }
  /** `sign` is what follows "(?": one of =, !, <= and <!. */
  | { kind: "look"; branches: Branches; sign: string }
  | { kind: "repeat"; node: RegexNode; least: number; most: number; lazy: boolean };

const MAX_LENGTH = 1000;
/** PostgreSQL's own limit. */
const MAX_REPEATS = 255;
export const LAST_CODE_POINT = 0x10ffff;

const codeOf = (character: string): number => character.codePointAt(0) ?? 0;
const rangesOf = (...spans: string[]): Range[] =>
  spans.map((span) => [codeOf(span), codeOf(span.at(-1) ?? span)]);

const LINE_ENDS: readonly Range[] = rangesOf("\n", "\r", "\u0085", "\u2028\u2029");
/** In Java these hold only ASCII. Each is in ascending order. */
const CLASSES: Readonly<Record<string, readonly Range[]>> = {
  d: rangesOf("09"),
  s: rangesOf("\t\r", " "),
  w: rangesOf("09", "AZ", "_", "az"),
};
const CONTROLS: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };
// biome-ignore format: one line reads better
const ANCHORS: ReadonlyMap<string, Anchor> = new Map([
  ["^", "start"], ["\\A", "start"], ["$", "lineEnd"], ["\\Z", "lineEnd"], ["\\z", "end"], ["\\b", "wordEdge"], ["\\B", "notWordEdge"],
]);

export function badRegex(source: string, problem: string): ServiceError {
  return invalid("filter", `The regular expression ${quoted(source)} cannot be used: ${problem}.`);
}

export function readRegex(source: string): Branches {
  if (source.length > MAX_LENGTH) throw badRegex(source, `it is longer than ${MAX_LENGTH} characters`);
  return new RegexReader(source).whole();
}

class RegexReader {
  readonly #source: string;
  readonly #flags: string;
  #rest: string;
  #inLook = false;

  constructor(source: string) {
    this.#source = source;
    // \Q…\E is the same as a backslash before each sign.
    this.#rest = source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, text?: string) =>
      text === undefined ? whole : text.replace(/[!-/:-@[-`{-~]/g, "\\$&"),
    );
    this.#flags = this.#take(/^\(\?[is]+\)/) ?? "";
  }

  whole(): Branches {
    const branches = this.#branches();
    if (this.#rest) throw badRegex(this.#source, "a bracket is closed that was not opened");
    return branches;
  }

  #take(pattern: RegExp): string | undefined {
    const found = pattern.exec(this.#rest)?.[0];
    this.#rest = this.#rest.slice(found?.length ?? 0);
    return found;
  }

  #unsupported(what: string): ServiceError {
    return badRegex(this.#source, `${quoted(what)} is not supported there`);
  }

  #branches(): Branches {
    const branches: Branches = [];
    do {
      const sequence: RegexNode[] = [];
      while (/^[^|)]/.test(this.#rest)) sequence.push(this.#repeated(this.#atom()));
      branches.push(sequence);
    } while (this.#take(/^\|/));
    return branches;
  }

  #repeated(node: RegexNode): RegexNode {
    const written = this.#take(/^([*+?]|\{\d+(,\d*)?\})[?+]?/);
    if (!written) return node;
    const [sign, mode] = [written[0], written.length > 1 ? written.at(-1) : ""];
    if (mode === "+" || node.kind === "anchor" || node.kind === "look") throw this.#unsupported(written);
    const [from = sign === "+" ? "1" : "0", to = sign === "{" ? from : ""] =
      /\{(.*)\}/.exec(written)?.[1]?.split(",") ?? [];
    const [least, most] = [Number(from), sign === "?" ? 1 : Number(to || Infinity)];
    if (least > Math.min(most, MAX_REPEATS) || (to !== "" && most > MAX_REPEATS))
      throw badRegex(this.#source, `${quoted(written)} must count upwards, to ${MAX_REPEATS} at most`);
    return { kind: "repeat", node, least, most, lazy: mode === "?" };
  }

  #atom(): RegexNode {
    const anchor = ANCHORS.get(this.#take(/^([$^]|\\[AZzbB])/) ?? "");
    if (anchor) return { kind: "anchor", anchor };
    const opening = this.#take(/^\((\?(<?[=!]|:|<[A-Za-z][A-Za-z\d]*>|.?))?/s);
    if (opening) return this.#group(opening);
    if (this.#take(/^\./))
      return { kind: "character", ranges: this.#flags.includes("s") ? [] : LINE_ENDS, negated: true };
    const bracket = this.#take(/^\[\^?/);
    if (bracket)
      return { kind: "character", ranges: this.#withCases(this.#set()), negated: bracket === "[^" };
    const stray = this.#take(/^[*+?{]/);
    if (stray) throw badRegex(this.#source, `${quoted(stray)} has nothing to repeat`);
    return { kind: "character", ranges: this.#withCases(this.#member()), negated: false };
  }

  #group(opening: string): RegexNode {
    const sign = /^\(\?(<?[=!])$/.exec(opening)?.[1];
    const captures = /^\((\?<\w+>)?$/.test(opening);
    const wasInLook = this.#inLook;
    if (sign ? wasInLook : !captures && opening !== "(?:") throw this.#unsupported(opening);
    this.#inLook ||= sign !== undefined;
    const branches = this.#branches();
    this.#inLook = wasInLook;
    if (!this.#take(/^\)/)) throw badRegex(this.#source, "a bracket is not closed");
    return sign ? { kind: "look", branches, sign } : { kind: "group", branches, captures };
  }

  #set(): Range[] {
    const ranges: Range[] = [];
    do {
      const nested = this.#take(/^(\[|&&)/);
      if (nested) throw this.#unsupported(nested);
      const member = this.#member();
      const first = onlyCharacter(member);
      if (first !== undefined && this.#take(/^-(?=[^\][])/)) {
        const last = onlyCharacter(this.#member());
        if (last === undefined || last < first)
          throw badRegex(this.#source, "a range of characters runs backwards");
        ranges.push([first, last]);
      } else ranges.push(...member);
    } while (!this.#take(/^\]/));
    return ranges;
  }

  /** One character, or a class such as \d. */
  #member(): readonly Range[] {
    const written = this.#take(/^(\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|[pP]\{\w*\}|.)|[^\\])/su);
    if (!written) throw badRegex(this.#source, "it ends too soon");
    const escaped = written.startsWith("\\") ? written.slice(1) : "";
    const known = escaped.length === 1 ? CLASSES[escaped.toLowerCase()] : undefined;
    if (known) return escaped in CLASSES ? known : complement(known);
    let character = CONTROLS[escaped] ?? (escaped || written);
    if (/^[xu]./.test(escaped)) character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    else if (/^[A-Za-z\d]/.test(escaped) && !(escaped in CONTROLS)) throw this.#unsupported(written);
    if (!character.isWellFormed()) throw this.#unsupported(written.toWellFormed());
    return [[codeOf(character), codeOf(character)]];
  }

  /** Java's (?i) knows only the letters of ASCII. */
  #withCases(ranges: readonly Range[]): readonly Range[] {
    if (!this.#flags.includes("i")) return ranges;
    const shifted = (from: string, to: string): Range[] =>
      ranges.flatMap(([first, last]): Range[] => {
        const [low, high] = [Math.max(first, codeOf(from)), Math.min(last, codeOf(from.slice(1)))];
        const shift = codeOf(to) - codeOf(from);
        return low <= high ? [[low + shift, high + shift]] : [];
      });
    return [...ranges, ...shifted("az", "AZ"), ...shifted("AZ", "az")];
  }
}

function onlyCharacter([range, second]: readonly Range[]): number | undefined {
  return range && !second && range[0] === range[1] ? range[0] : undefined;
}

function complement(ranges: readonly Range[]): Range[] {
  const starts = [0, ...ranges.map(([, last]) => last + 1)];
  return starts.map((start, at) => [start, (ranges[at]?.[0] ?? LAST_CODE_POINT + 1) - 1]);
}
