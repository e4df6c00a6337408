/** Level text in alphabets whose letters stand alone, set from a stamp for each letter and for its halo. */
import { cssColor } from "../../style/color.ts";
import type { TextPaint } from "../paint.ts";
import { exactWidth } from "../text.ts";
import { makeStamps, PHASES, type Press, type Stamp, toSteps } from "./stamp.ts";

/** Latin, Greek and Cyrillic, without combining marks or the soft hyphen. */
const SEPARATE_LETTERS = /^[ -~\u00a0-\u00ac\u00ae-\u024f\u0370-\u0482\u048a-\u052f]*$/;
const MAX_SIZE = 32;
const MAX_KEPT = 64;

/** Single letters, and the widths of pairs. They hold nothing of any label, so they may outlive a request. */
const kept = new Map<string, Typecase>();

export function canSet(text: string): boolean {
  return SEPARATE_LETTERS.test(text);
}

/** Undefined for text that is too large to be worth it. */
export function typecaseFor(paint: TextPaint): Typecase | undefined {
  const { font, size, color, halo } = paint;
  if (size > MAX_SIZE) return undefined;
  const key = `${font} ${cssColor(color)} ${halo ? `${halo.radius} ${cssColor(halo.color)}` : ""}`;
  const typecase = kept.get(key) ?? new Typecase({ font, size, color, halo });
  if (kept.size >= MAX_KEPT && !kept.has(key)) kept.clear();
  kept.set(key, typecase);
  return typecase;
}

type Face = Pick<TextPaint, "font" | "size" | "color" | "halo">;

export class Typecase {
  readonly #face: Face;
  readonly #advances = new Map<number, number>();
  /** For each letter: its ink at each phase, and then its halo at each. */
  readonly #stamps = new Map<string, Stamp[]>();

  constructor(face: Face) {
    this.#face = face;
  }

  measure(text: string): number {
    let width = 0;
    for (let at = 0; at < text.length; at++) width += this.#advance(text, at);
    return width;
  }

  /** All halos first, or each would bite into the letter before it. */
  set(text: string, left: number, baseline: number, press: Press): void {
    for (const first of this.#face.halo?.radius ? [PHASES, 0] : [0]) {
      let x = left;
      for (let at = 0; at < text.length; at++) {
        const steps = toSteps(x);
        const column = Math.floor(steps / PHASES);
        const stamp = this.#stampsOf(text.charAt(at))[first + steps - column * PHASES];
        if (stamp) press.press(stamp, column, baseline);
        x += this.#advance(text, at);
      }
    }
  }

  /** From this letter to the next, kerning included. */
  #advance(text: string, at: number): number {
    const pair = text.charCodeAt(at) * 0x1000 + (at + 1 < text.length ? text.charCodeAt(at + 1) : 0);
    let advance = this.#advances.get(pair);
    if (advance === undefined) {
      const { font } = this.#face;
      advance = exactWidth(text.slice(at, at + 2), font) - exactWidth(text.charAt(at + 1), font);
      if (this.#advances.size < 20_000) this.#advances.set(pair, advance);
    }
    return advance;
  }

  #stampsOf(letter: string): Stamp[] {
    let stamps = this.#stamps.get(letter);
    if (stamps) return stamps;
    const { font, size, color, halo } = this.#face;
    stamps = makeStamps(
      halo?.radius ? 2 * PHASES : PHASES,
      Math.ceil(1.5 * size + (halo?.radius ?? 0)) + 1,
      (context, index, x, y) => {
        const left = x + (index % PHASES) / PHASES;
        Object.assign(context, { font, fillStyle: cssColor(color), lineJoin: "round" });
        if (!halo || index < PHASES) return context.fillText(letter, left, y);
        Object.assign(context, { strokeStyle: cssColor(halo.color), lineWidth: 2 * halo.radius });
        context.strokeText(letter, left, y);
      },
    );
    this.#stamps.set(letter, stamps);
    return stamps;
  }
}
