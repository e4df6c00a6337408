/** Sprites: small images that Skia draws once, and that are then copied into the map many times. */
import { createCanvas, type SKRSContext2D } from "@napi-rs/canvas";
import { over, pixelsOf, type Raster } from "../raster.ts";

/** The pixels that are not transparent, each as an offset from the sprite's anchor pixel. */
export interface Sprite {
  offsetsX: Int8Array;
  offsetsY: Int8Array;
  colors: Int32Array;
  radius: number;
}

/**
 * Subpixel positions along each axis. With four, a sprite is at most an eighth of a pixel from its true
 * place.
 */
export const SUBPIXELS = 4;

/**
 * Rounds to the nearest subpixel. The threshold is just off one half, so that floating-point error cannot
 * make neighbouring tiles round the same position differently.
 */
export function toSubpixels(pixels: number): number {
  return Math.floor(pixels * SUBPIXELS + 0.501);
}

/** Draws `count` sprites on one sprite sheet. `draw` gets the top left corner of each one's anchor pixel. */
export function makeSprites(
  count: number,
  radius: number,
  draw: (context: SKRSContext2D, index: number, x: number, y: number) => void,
): Sprite[] {
  const size = 2 * radius + 1;
  const sheet = createCanvas(size, size * count);
  for (let index = 0; index < count; index++)
    draw(sheet.getContext("2d"), index, radius, index * size + radius);
  const drawn = pixelsOf({ width: size, height: size * count, data: new Uint8Array(sheet.data()) });
  return Array.from({ length: count }, (_, index): Sprite => {
    const cell = drawn.subarray(index * size * size, (index + 1) * size * size);
    const visible: number[] = [];
    for (let at = 0; at < cell.length; at++) if (cell[at] !== 0) visible.push(at);
    return {
      offsetsX: Int8Array.from(visible, (at) => (at % size) - radius),
      offsetsY: Int8Array.from(visible, (at) => Math.floor(at / size) - radius),
      colors: Int32Array.from(visible, (at) => cell[at] ?? 0),
      radius,
    };
  });
}

/** Copies sprites into a raster. */
export class Blitter {
  readonly #pixels: Int32Array;
  readonly #width: number;
  readonly #height: number;

  constructor(raster: Raster) {
    this.#pixels = pixelsOf(raster);
    this.#width = raster.width;
    this.#height = raster.height;
  }

  blit({ offsetsX, offsetsY, colors, radius }: Sprite, column: number, row: number): void {
    const pixels = this.#pixels;
    const width = this.#width;
    const height = this.#height;
    const atEdge = column < radius || row < radius || column >= width - radius || row >= height - radius;
    for (let at = 0; at < colors.length; at++) {
      const x = (column + (offsetsX[at] ?? 0)) | 0;
      const y = (row + (offsetsY[at] ?? 0)) | 0;
      if (atEdge && (x < 0 || y < 0 || x >= width || y >= height)) continue;
      const color = colors[at] ?? 0;
      pixels[y * width + x] = color >>> 24 === 255 ? color : over(color, pixels[y * width + x] ?? 0);
    }
  }
}
