/**
 * Solid strokes. A pixel is covered by how far its centre lies inside the stroke. Each takes the most
 * that any segment of the feature gives it, so a translucent line is no darker where it meets itself.
 */
import type { StrokePaint } from "../paint.ts";
import { fade, over, packColor, pixelsOf, type Raster } from "../raster.ts";
import { LINE, POINT, type ScreenShape } from "../shape.ts";

/** Every join is drawn round. Up to this width nobody can tell. */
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

// Shared by all maps: a feature is drawn without a pause, and leaves the coverage at zero.
let coverage = new Uint8Array(0);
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
    const pixels = this.#pixels;
    for (let index = 0; index < touchedCount; index++) {
      const at = touched[index] ?? 0;
      pixels[at] = over(fade(this.#color, (coverage[at] ?? 0) + 1), pixels[at] ?? 0);
      coverage[at] = 0;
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
    const top = Math.max(0, Math.ceil(Math.min(y0, y1) - margin - 0.5));
    const bottom = Math.min(this.#height - 1, Math.floor(Math.max(y0, y1) + margin - 0.5));
    const leftmost = Math.max(0, Math.ceil(Math.min(x0, x1) - margin - 0.5));
    const rightmost = Math.min(width - 1, Math.floor(Math.max(x0, x1) + margin - 0.5));
    if (leftmost > rightmost) return;
    // In each row, only the pixels within this distance of where the line crosses it can be inside.
    const level = Math.abs(alongY) < 1e-9;
    const spread = level ? Infinity : reach / Math.abs(alongY);
    const slope = level ? 0 : alongX / alongY;

    for (let row = top; row <= bottom; row++) {
      const dy = row + 0.5 - y0;
      const crossing = x0 + dy * slope - 0.5;
      const left = Math.max(leftmost, Math.ceil(crossing - spread)) | 0;
      const right = Math.min(rightmost, Math.floor(crossing + spread)) | 0;
      for (let column = left; column <= right; column++) {
        const dx = column + 0.5 - x0;
        const along = dx * alongX + dy * alongY;
        const aside = Math.abs(dx * alongY - dy * alongX);
        const past =
          along < 0
            ? before === Infinity
              ? along
              : 0
            : along > length && after === Infinity
              ? along - length
              : 0;
        const distance = past === 0 ? aside : Math.sqrt(aside * aside + past * past);
        if (distance >= reach) continue;
        const ends = Math.min(1, along + before + 0.5, length - along + after + 0.5);
        const amount = (Math.min(1, reach - distance) * ends * 255) | 0;
        const at = row * width + column;
        const known = coverage[at] ?? 0;
        if (amount <= known) continue;
        if (known === 0) touch(at);
        coverage[at] = amount;
      }
    }
  }
}

function touch(at: number): void {
  if (touchedCount === touched.length) {
    const larger = new Int32Array(touchedCount * 2);
    larger.set(touched);
    touched = larger;
  }
  touched[touchedCount++] = at;
}
