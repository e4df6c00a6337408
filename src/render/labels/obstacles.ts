import type { Box } from "../../geo/box.ts";
import { clamp } from "../../numbers.ts";
import type { GraphicPaint } from "../paint.ts";
import { symbolPositions } from "../polyline.ts";
import type { ScreenShape } from "../shape.ts";

/** The pixels of symbols that no label may cover. As a mask, it does not grow with their number. */
export class Obstacles {
  readonly #width: number;
  readonly #height: number;
  #mask: Uint8Array | undefined;

  constructor(width: number, height: number) {
    this.#width = width;
    this.#height = height;
  }

  add(shape: ScreenShape, { width, height, displacement, centre }: GraphicPaint): void {
    this.#mask ??= new Uint8Array(this.#width * this.#height);
    for (const [x, y] of symbolPositions(shape)) {
      const left = x + displacement[0] + centre[0] - width / 2;
      const top = y + displacement[1] + centre[1] - height / 2;
      for (const row of this.#rowsUnder([left, top, left + width, top + height])) row.fill(1);
    }
  }

  isFree(box: Box): boolean {
    return !this.#rowsUnder(box).some((row) => row.includes(1));
  }

  #rowsUnder([minX, minY, maxX, maxY]: Box): Uint8Array[] {
    const within = (pixels: number, most: number): number => clamp(Math.round(pixels), 0, most);
    const [left, right] = [within(minX, this.#width), within(maxX, this.#width)];
    const rows: Uint8Array[] = [];
    for (let y = within(minY, this.#height); this.#mask && y < within(maxY, this.#height); y++) {
      rows.push(this.#mask.subarray(y * this.#width + left, y * this.#width + right));
    }
    return rows;
  }
}
