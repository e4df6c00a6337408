/** The numbers in GML's position elements, as they are written. */
import { partsOf, SLICE_CHARACTERS } from "../../base/slices.ts";
import type { XmlElement } from "../../base/xml/element.ts";

/** Enough of a single position's words to tell that it has too many. */
const TOO_MANY_WORDS = 4;

/** Consecutive numbers, and how many of them make a position. That is 0 where the positions disagree. */
export interface Ordinates {
  words: string[];
  stride: number;
}

/** A long list comes in several runs. A run of a posList may end in the middle of a position. */
export function* ordinatesOf(element: XmlElement, dimension: number | undefined): Generator<Ordinates> {
  if (element.name === "coordinates") yield* tuplesOf(element);
  else if (element.name === "posList") {
    for (const part of partsOf(element.text, /\s/g)) yield { words: wordsOf(part), stride: dimension ?? 2 };
  } else {
    const words =
      element.name === "coord"
        ? element.children.map((axis) => axis.text)
        : wordsOf(element.text.trim(), TOO_MANY_WORDS);
    yield { words, stride: words.length };
  }
}

function wordsOf(text: string, most?: number): string[] {
  return text.split(/\s+/, most).filter(Boolean);
}

function* tuplesOf(element: XmlElement): Generator<Ordinates> {
  const { text } = element;
  const [cs, ts, decimal] = [
    element.attribute("cs") || ",",
    element.attribute("ts") || " ",
    element.attribute("decimal"),
  ];
  for (const part of text.length > SLICE_CHARACTERS ? partsOf(text, betweenTuples(cs, ts)) : [text]) {
    // People put spaces after commas, which would otherwise read as the end of a tuple.
    const withoutPadding = (): string =>
      part
        .split(cs)
        .map((padded) => padded.trim())
        .join(cs);
    const tuples = (ts.trim() ? part.split(ts) : wordsOf(withoutPadding()))
      .filter((tuple) => tuple.trim())
      .map((tuple) => (cs.trim() ? tuple.split(cs) : wordsOf(tuple)));
    const stride = tuples[0]?.length ?? 2;
    const words = tuples.flat().map((word) => (decimal ? word.replace(decimal, ".") : word));
    yield { words, stride: tuples.every((tuple) => tuple.length === stride) ? stride : 0 };
  }
}

function betweenTuples(cs: string, ts: string): RegExp {
  // Only short separators are looked for, since a pattern has a limit on its size.
  const pattern = (separator: string): string =>
    separator.length > SLICE_CHARACTERS ? "$" : separator.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(ts.trim() ? pattern(ts) : `(?<!\\s|${pattern(cs)})\\s+(?!\\s|${pattern(cs)})`, "g");
}
