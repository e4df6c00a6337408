/** Sprites: small images that Skia draws once, and that are then copied into the map many times. */
import { createCanvas, type SKRSContext2D } from "../../canvas.ts";
import { over, pixelsOf, type Raster } from "../raster.ts";

/** The pixels that are not transparent, each as an offset from the sprite's anchor pixel. */
export interface Sprite {
  offsetsX: Int8Array;
  offsetsY: Int8Array;
  colors: Int32Array;
  /** This many come first, and cover what lies below them. */
  opaqueCount: number;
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
    const [opaque, translucent]: [number[], number[]] = [[], []];
    for (const [at, color] of cell.entries())
      if (color !== 0) (color >>> 24 === 255 ? opaque : translucent).push(at);
    const visible = [...opaque, ...translucent];
    return {
      offsetsX: Int8Array.from(visible, (at) => (at % size) - radius),
      offsetsY: Int8Array.from(visible, (at) => Math.floor(at / size) - radius),
      colors: Int32Array.from(visible, (at) => cell[at] ?? 0),
      opaqueCount: opaque.length,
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

  blit(sprite: Sprite, column: number, row: number): void {
    const { radius } = sprite;
    if (column >= radius && row >= radius && column < this.#width - radius && row < this.#height - radius)
      this.#blitWhole(sprite, row * this.#width + column);
    else this.#blitClipped(sprite, column, row);
  }

  /** Its loops make no choices, which would cost more than the pixels do. */
  #blitWhole({ offsetsX, offsetsY, colors, opaqueCount }: Sprite, anchor: number): void {
    const pixels = this.#pixels;
    const width = this.#width;
    for (let at = 0; at < opaqueCount; at++)
      pixels[anchor + Math.imul(offsetsY[at] as number, width) + (offsetsX[at] as number)] = colors[
        at
      ] as number;
    for (let at = opaqueCount; at < colors.length; at++) {
      const target = anchor + Math.imul(offsetsY[at] as number, width) + (offsetsX[at] as number);
      pixels[target] = over(colors[at] as number, pixels[target] as number);
    }
  }

  #blitClipped({ offsetsX, offsetsY, colors }: Sprite, column: number, row: number): void {
    const pixels = this.#pixels;
    const width = this.#width;
    for (let at = 0; at < colors.length; at++) {
      const x = (column + (offsetsX[at] as number)) | 0;
      const y = (row + (offsetsY[at] as number)) | 0;
      if (x >= 0 && y >= 0 && x < width && y < this.#height)
        pixels[y * width + x] = over(colors[at] as number, pixels[y * width + x] as number);
    }
  }
}
