import { type Canvas, createCanvas, type SKRSContext2D } from "@napi-rs/canvas";
import type { Color } from "../style/color.ts";
import { composite, packColor, pixelsOf, type Raster } from "./raster.ts";

/** A picture in the making. Skia draws on a sheet of its own, which is laid on the pixels when they are needed. */
export class Surface {
  readonly #raster: Raster;
  #canvas: Canvas | undefined;
  #sheetInUse = false;

  constructor(width: number, height: number, background: Color | undefined) {
    this.#raster = { width, height, data: new Uint8Array(width * height * 4) };
    if (background) pixelsOf(this.#raster).fill(packColor(background));
  }

  get context(): SKRSContext2D {
    this.#canvas ??= createCanvas(this.#raster.width, this.#raster.height);
    this.#sheetInUse = true;
    return this.#canvas.getContext("2d");
  }

  /** Everything drawn so far. */
  get raster(): Raster {
    const { width, height } = this.#raster;
    if (this.#canvas && this.#sheetInUse) {
      composite({ width, height, data: this.#canvas.data() }, this.#raster);
      this.#canvas.getContext("2d").clearRect(0, 0, width, height);
      this.#sheetInUse = false;
    }
    return this.#raster;
  }

  /** The canvas only records calls until it is read. Reading one pixel keeps that record from growing. */
  catchUp(): void {
    if (this.#sheetInUse) this.context.getImageData(0, 0, 1, 1);
  }
}
