/** Small pictures that Skia draws once and that are then copied into the map. */
import { createCanvas, type SKRSContext2D } from "@napi-rs/canvas";
import { over, pixelsOf, type Raster } from "../raster.ts";

/** The inked pixels, by their distance from the pixel at which the stamp is pressed. */
export interface Stamp {
  across: Int8Array;
  down: Int8Array;
  colors: Int32Array;
  radius: number;
}

/** Positions within a pixel along each axis, so that ink is at most an eighth of a pixel from its place. */
export const PHASES = 4;

/** Off the half, so that rounding errors do not make neighbouring tiles choose differently. */
export function toSteps(pixels: number): number {
  return Math.floor(pixels * PHASES + 0.501);
}

/** `draw` is given the corner of the pixel at which each stamp will be pressed. All share one sheet. */
export function makeStamps(
  count: number,
  radius: number,
  draw: (context: SKRSContext2D, index: number, x: number, y: number) => void,
): Stamp[] {
  const size = 2 * radius + 1;
  const sheet = createCanvas(size, size * count);
  for (let index = 0; index < count; index++)
    draw(sheet.getContext("2d"), index, radius, index * size + radius);
  const drawn = pixelsOf({ width: size, height: size * count, data: new Uint8Array(sheet.data()) });
  return Array.from({ length: count }, (_, index): Stamp => {
    const cell = drawn.subarray(index * size * size, (index + 1) * size * size);
    const inked: number[] = [];
    for (let at = 0; at < cell.length; at++) if (cell[at] !== 0) inked.push(at);
    return {
      across: Int8Array.from(inked, (at) => (at % size) - radius),
      down: Int8Array.from(inked, (at) => Math.floor(at / size) - radius),
      colors: Int32Array.from(inked, (at) => cell[at] ?? 0),
      radius,
    };
  });
}

export class Press {
  readonly #pixels: Int32Array;
  readonly #width: number;
  readonly #height: number;

  constructor(raster: Raster) {
    this.#pixels = pixelsOf(raster);
    this.#width = raster.width;
    this.#height = raster.height;
  }

  press({ across, down, colors, radius }: Stamp, column: number, row: number): void {
    const pixels = this.#pixels;
    const width = this.#width;
    const height = this.#height;
    const atEdge = column < radius || row < radius || column >= width - radius || row >= height - radius;
    for (let at = 0; at < colors.length; at++) {
      const x = (column + (across[at] ?? 0)) | 0;
      const y = (row + (down[at] ?? 0)) | 0;
      if (atEdge && (x < 0 || y < 0 || x >= width || y >= height)) continue;
      const color = colors[at] ?? 0;
      pixels[y * width + x] = color >>> 24 === 255 ? color : over(color, pixels[y * width + x] ?? 0);
    }
  }
}
