/**
 * Solid fills, by signed area. An edge adds to each pixel that it crosses the area that it cuts off, and
 * the remainder to the next pixel; summing a row from the left then gives every pixel's exact coverage.
 */
import { clipRing } from "../clip.ts";
import type { FillPaint } from "../paint.ts";
import type { Polyline } from "../polyline.ts";
import { fade, over, packColor, pixelsOf, type Raster } from "../raster.ts";
import { POINT, type ScreenShape } from "../shape.ts";

/** Rows are filled this many at a time, which bounds the working memory. */
const BAND_ROWS = 256;

// One buffer serves all maps: a feature is drawn synchronously, and leaves the buffer zeroed.
let areas = new Float32Array(0);

export class Filler {
  readonly #raster: Raster;
  readonly #pixels: Int32Array;
  readonly #color: number;
  /** The part of the picture that `areas` stands for. */
  #left = 0;
  #top = 0;
  #bottom = 0;
  #stride = 0;

  constructor({ color }: FillPaint, raster: Raster) {
    this.#raster = raster;
    this.#pixels = pixelsOf(raster);
    this.#color = packColor(color);
    if (areas.length < (raster.width + 2) * BAND_ROWS)
      areas = new Float32Array((raster.width + 2) * BAND_ROWS);
  }

  fill(shape: ScreenShape): void {
    const { width, height } = this.#raster;
    const rings: Polyline[] = [];
    for (let part = 0; part < shape.parts; part++) {
      if (shape.kinds[part] === POINT) continue;
      const ring = shape.part(part);
      rings.push(shape.minX >= 0 && shape.maxX <= width ? ring : clipRing(ring, [0, 0, width, height]));
    }
    const right = Math.min(width, Math.ceil(shape.maxX)) | 0;
    const end = Math.min(height, Math.ceil(shape.maxY)) | 0;
    this.#left = Math.max(0, Math.floor(shape.minX)) | 0;
    this.#stride = right - this.#left + 2;
    if (right <= this.#left) return;
    for (this.#top = Math.max(0, Math.floor(shape.minY)) | 0; this.#top < end; this.#top += BAND_ROWS) {
      this.#bottom = Math.min(end, this.#top + BAND_ROWS);
      for (const ring of rings) {
        for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
          this.#addEdge(ring[before] ?? 0, ring[before + 1] ?? 0, ring[at] ?? 0, ring[at + 1] ?? 0);
        }
      }
      this.#paintBand();
    }
  }

  #addEdge(x0: number, y0: number, x1: number, y1: number): void {
    const upper = Math.max(Math.min(y0, y1), this.#top);
    const lower = Math.min(Math.max(y0, y1), this.#bottom);
    if (upper >= lower) return;
    const slope = (x1 - x0) / (y1 - y0);
    const origin = x0 - this.#left;
    const limit = this.#stride - 2;
    for (let row = upper | 0; row < lower; row++) {
      const from = Math.max(upper, row);
      const to = Math.min(lower, row + 1);
      const enters = origin + (from - y0) * slope;
      const leaves = origin + (to - y0) * slope;
      const left = Math.min(limit, Math.max(0, Math.min(enters, leaves)));
      const right = Math.min(limit, Math.max(0, enters, leaves));
      const height = y1 > y0 ? to - from : from - to;
      const start = (row - this.#top) * this.#stride;
      // Each pixel gets the share of the height that the edge descends within it.
      let x = left;
      do {
        const column = x | 0;
        const next = Math.min(right, column + 1);
        const share = right > left ? (height * (next - x)) / (right - left) : height;
        const remainder = share * ((x + next) / 2 - column);
        areas[start + column] = (areas[start + column] ?? 0) + share - remainder;
        areas[start + column + 1] = (areas[start + column + 1] ?? 0) + remainder;
        x = next;
      } while (x < right);
    }
  }

  #paintBand(): void {
    const pixels = this.#pixels;
    const stride = this.#stride;
    for (let row = this.#top; row < this.#bottom; row++) {
      const start = (row - this.#top) * stride;
      const target = row * this.#raster.width + this.#left;
      let winding = 0;
      let color = 0;
      for (let column = 0; column < stride - 2; column++) {
        const change = areas[start + column] ?? 0;
        if (change !== 0) {
          areas[start + column] = 0;
          winding += change;
          // The even-odd rule, so that a hole is a hole whichever way its ring runs: coverage rises from 0 to
          // 256 over one winding, and falls back to 0 over the next.
          const turns = ((Math.abs(winding) * 256 + 0.5) | 0) & 511;
          color = fade(this.#color, turns > 256 ? 512 - turns : turns);
        }
        if (color !== 0)
          pixels[target + column] = color >>> 24 === 255 ? color : over(color, pixels[target + column] ?? 0);
      }
      areas[start + stride - 2] = 0;
      areas[start + stride - 1] = 0;
    }
  }
}
