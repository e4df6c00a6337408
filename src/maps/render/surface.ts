import { type Canvas, createCanvas, type SKRSContext2D } from "../canvas.ts";
import type { Color } from "../style/color.ts";
import { composite, packColor, pixelsOf, type Raster } from "./raster.ts";

/**
 * An image being drawn. Skia draws on a separate canvas, which is composited onto the raster when that is
 * read.
 */
export class Surface {
  readonly #raster: Raster;
  #canvas: Canvas | undefined;

  constructor(width: number, height: number, background: Color | undefined) {
    this.#raster = { width, height, data: new Uint8Array(width * height * 4) };
    if (background) pixelsOf(this.#raster).fill(packColor(background));
  }

  /** Valid until the raster is next read. */
  get context(): SKRSContext2D {
    this.#canvas ??= createCanvas(this.#raster.width, this.#raster.height);
    return this.#canvas.getContext("2d");
  }

  /** Everything drawn so far. */
  get raster(): Raster {
    const { width, height } = this.#raster;
    if (this.#canvas) {
      composite({ width, height, data: this.#canvas.data() }, this.#raster);
      // Shrinking frees the pixels now. Otherwise they stay until the garbage is next collected.
      this.#canvas.width = 1;
      this.#canvas = undefined;
    }
    return this.#raster;
  }

  /**
   * The canvas queues its calls until it is read. Reading one pixel runs them, which keeps the queue short.
   */
  flush(): void {
    this.#canvas?.getContext("2d").getImageData(0, 0, 1, 1);
  }
}
