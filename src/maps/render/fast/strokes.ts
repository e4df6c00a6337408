/**
 * Solid strokes. A pixel's coverage depends on how far its centre lies inside the stroke. Each pixel takes
 * the highest coverage from any segment of the feature, so a translucent line is no darker where it crosses
 * itself.
 */
import type { StrokePaint } from "../paint.ts";
import { fade, over, packColor, pixelsOf, type Raster } from "../raster.ts";
import { LINE, POINT, type ScreenShape } from "../shape.ts";

/** Every join is drawn round. Up to this width, that looks the same as a mitre or a bevel. */
const MAX_WIDTH_FOR_ANY_JOIN = 2.5;
const MAX_WIDTH = 24;

export function canStroke({ width, join, dashes, pattern, repeated }: StrokePaint): boolean {
  return (
    dashes.length === 0 &&
    !pattern &&
    !repeated &&
    width <= (join === "round" ? MAX_WIDTH : MAX_WIDTH_FOR_ANY_JOIN)
  );
}

// One buffer serves all maps: a feature is drawn synchronously, and leaves the buffer zeroed.
let coverage = new Uint8Array(0);
/** The indexes of the pixels that the current feature covers. */
let touched = new Int32Array(1 << 16);
let touchedCount = 0;

export class Stroker {
  readonly #pixels: Int32Array;
  readonly #width: number;
  readonly #height: number;
  readonly #color: number;
  /** The distance from the centre line at which coverage ends. */
  readonly #reach: number;
  /** How far an end that is cut off square sticks out; Infinity for a round one. */
  readonly #overhang: number;

  constructor({ width, cap, color }: StrokePaint, raster: Raster) {
    this.#pixels = pixelsOf(raster);
    this.#width = raster.width;
    this.#height = raster.height;
    // A line thinner than a pixel is one pixel wide, and that much fainter.
    this.#color = packColor({ ...color, alpha: color.alpha * Math.min(width, 1) });
    this.#reach = Math.max(width, 1) / 2 + 0.5;
    this.#overhang = cap === "round" ? Infinity : cap === "square" ? width / 2 : 0;
    if (coverage.length < this.#pixels.length) coverage = new Uint8Array(this.#pixels.length);
  }

  stroke({ xy, starts, kinds, parts }: ScreenShape): void {
    for (let part = 0; part < parts; part++) {
      if (kinds[part] === POINT) continue;
      const overhang = kinds[part] === LINE ? this.#overhang : Infinity;
      const first = starts[part] ?? 0;
      const last = (starts[part + 1] ?? 0) - 4;
      for (let at = first; at <= last; at += 2) {
        const before = at === first ? overhang : Infinity;
        const after = at === last ? overhang : Infinity;
        this.#cover(xy[at] ?? 0, xy[at + 1] ?? 0, xy[at + 2] ?? 0, xy[at + 3] ?? 0, before, after);
      }
    }
    this.#blend();
  }

  #blend(): void {
    const [pixels, color, coverages, indexes, count] = [
      this.#pixels,
      this.#color,
      coverage,
      touched,
      touchedCount,
    ];
    for (let index = 0; index < count; index++) {
      const at = indexes[index] as number;
      pixels[at] = over(fade(color, (coverages[at] as number) + 1), pixels[at] as number);
      coverages[at] = 0;
    }
    touchedCount = 0;
  }

  #cover(x0: number, y0: number, x1: number, y1: number, before: number, after: number): void {
    const length = Math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0));
    if (length === 0) return;
    const alongX = (x1 - x0) / length;
    const alongY = (y1 - y0) / length;
    const reach = this.#reach;
    // The corners of a square end lie further out than a round one.
    const margin = (before > 0 && before < Infinity) || (after > 0 && after < Infinity) ? reach * 1.5 : reach;
    const width = this.#width;
    const top = firstPixel(Math.min(y0, y1) - margin, this.#height);
    const bottom = firstPixel(Math.max(y0, y1) + margin, this.#height) - 1;
    const leftmost = firstPixel(Math.min(x0, x1) - margin, width);
    const rightmost = firstPixel(Math.max(x0, x1) + margin, width) - 1;
    if (leftmost > rightmost || top > bottom) return;
    // In each row, only the pixels within this distance of where the line crosses it can be inside.
    const isHorizontal = Math.abs(alongY) < 1e-9;
    const halfSpan = isHorizontal ? Infinity : reach / Math.abs(alongY);
    const slope = isHorizontal ? 0 : alongX / alongY;

    const coverages = coverage;
    const indexes = reserveTouched(
      Math.min((bottom - top + 1) * (rightmost - leftmost + 1), (length + 2 * margin + 2) * (2 * margin + 2)),
    );
    let count = touchedCount;
    const isRound = before === Infinity && after === Infinity;

    for (let row = top; row <= bottom; row++) {
      const dy = row + 0.5 - y0;
      const crossing = x0 + dy * slope - 0.5;
      const left = crossing - halfSpan > leftmost ? (crossing - halfSpan + 1) | 0 : leftmost;
      const right = crossing + halfSpan < rightmost ? Math.floor(crossing + halfSpan) | 0 : rightmost;
      if (crossing - halfSpan > rightmost || crossing + halfSpan < leftmost) continue;
      for (let column = left; column <= right; column++) {
        const dx = column + 0.5 - x0;
        const along = dx * alongX + dy * alongY;
        const aside = dx * alongY - dy * alongX;
        let past = along < 0 ? along : along > length ? along - length : 0;
        let share = 255;
        if (!isRound) {
          if ((along < 0 ? before : after) !== Infinity) past = 0;
          share *= Math.max(0, Math.min(1, along + before + 0.5, length - along + after + 0.5));
        }
        const inside = reach - Math.sqrt(aside * aside + past * past);
        const amount = (inside > 1 ? share : inside * share) | 0;
        const at = row * width + column;
        const known = coverages[at] as number;
        if (amount <= known) continue;
        if (known === 0) indexes[count++] = at;
        coverages[at] = amount;
      }
    }
    touchedCount = count;
  }
}

/** The first pixel whose centre lies beyond the position, from 0 to `count`. */
function firstPixel(position: number, count: number): number {
  return position < 0 ? 0 : position > count ? count : (position + 0.5) | 0;
}

/** Grows `touched` if it cannot take this many more pixels. */
function reserveTouched(more: number): Int32Array {
  if (touchedCount + more > touched.length) {
    const larger = new Int32Array(2 * Math.ceil(touchedCount + more));
    larger.set(touched);
    touched = larger;
  }
  return touched;
}
