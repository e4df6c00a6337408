/** Point symbols, drawn once by Skia at sixteen positions within a pixel and then copied. */
import { createCanvas } from "@napi-rs/canvas";
import type { Bitmap } from "../../style/model.ts";
import { type GraphicPaint, graphicReach } from "../paint.ts";
import { over, pixelsOf, type Raster } from "../raster.ts";
import { SkiaPainter } from "../skia-painter.ts";

/** The inked pixels of a symbol, by their distance from the pixel that its position falls in. */
interface Stamp {
  across: Int8Array;
  down: Int8Array;
  colors: Int32Array;
}

/** Positions within a pixel along each axis, so a symbol is at most an eighth of a pixel from its place. */
const PHASES = 4;
const MAX_REACH = 48;
const MAX_KEPT = 256;

/** They depend on the style alone, never on a row, so they may outlive a request. */
const kept = new Map<string, Stamp[]>();
const bitmapNumbers = new WeakMap<Bitmap, number>();
let bitmapCount = 0;

/** A pattern inside a mark is aligned to the map, so each copy would differ. */
export function canStamp(graphic: GraphicPaint): boolean {
  const { symbol } = graphic;
  return (
    graphicReach(graphic) <= MAX_REACH &&
    !("shape" in symbol && (symbol.fill?.pattern || symbol.stroke?.pattern))
  );
}

export class Stamper {
  readonly #stamps: (Stamp & { offsets: Int32Array })[];
  readonly #pixels: Int32Array;
  readonly #width: number;
  readonly #height: number;
  readonly #radius: number;

  constructor(graphic: GraphicPaint, raster: Raster) {
    const { width, height } = raster;
    this.#pixels = pixelsOf(raster);
    this.#width = width;
    this.#height = height;
    this.#radius = Math.ceil(graphicReach(graphic)) + 1;
    this.#stamps = stampsOf(graphic, this.#radius).map((stamp) => ({
      ...stamp,
      offsets: stamp.colors.map((_, at) => (stamp.down[at] ?? 0) * width + (stamp.across[at] ?? 0)),
    }));
  }

  stamp(x: number, y: number): void {
    // Off the half, so that rounding errors do not make neighbouring tiles choose differently.
    const stepsX = Math.floor(x * PHASES + 0.501);
    const stepsY = Math.floor(y * PHASES + 0.501);
    const column = Math.floor(stepsX / PHASES);
    const row = Math.floor(stepsY / PHASES);
    const stamp = this.#stamps[(stepsY - row * PHASES) * PHASES + stepsX - column * PHASES];
    if (!stamp) return;
    const { across, down, offsets, colors } = stamp;
    const pixels = this.#pixels;
    const radius = this.#radius;
    const atEdge =
      column < radius || row < radius || column >= this.#width - radius || row >= this.#height - radius;
    const origin = row * this.#width + column;
    for (let at = 0; at < colors.length; at++) {
      if (atEdge && !this.#holds(column + (across[at] ?? 0), row + (down[at] ?? 0))) continue;
      const target = origin + (offsets[at] ?? 0);
      const color = colors[at] ?? 0;
      pixels[target] = color >>> 24 === 255 ? color : over(color, pixels[target] ?? 0);
    }
  }

  #holds(column: number, row: number): boolean {
    return column >= 0 && row >= 0 && column < this.#width && row < this.#height;
  }
}

function stampsOf(graphic: GraphicPaint, radius: number): Stamp[] {
  const key = JSON.stringify(graphic, (_name, value: unknown) =>
    value && typeof value === "object" && "rgba" in value ? numberOf(value as Bitmap) : value,
  );
  const stamps = kept.get(key) ?? drawStamps(graphic, radius);
  if (kept.size >= MAX_KEPT) kept.clear();
  kept.set(key, stamps);
  return stamps;
}

function numberOf(bitmap: Bitmap): number {
  if (!bitmapNumbers.has(bitmap)) bitmapNumbers.set(bitmap, bitmapCount++);
  return bitmapNumbers.get(bitmap) ?? 0;
}

/** All positions side by side on one sheet. */
function drawStamps(graphic: GraphicPaint, radius: number): Stamp[] {
  const [size, count] = [2 * radius + 1, PHASES * PHASES];
  const sheet = createCanvas(size, size * count);
  const painter = new SkiaPainter(sheet.getContext("2d"));
  for (let phase = 0; phase < count; phase++) {
    painter.graphic(
      graphic,
      radius + (phase % PHASES) / PHASES,
      phase * size + radius + Math.floor(phase / PHASES) / PHASES,
    );
  }
  const drawn = pixelsOf({ width: size, height: size * count, data: new Uint8Array(sheet.data()) });
  return Array.from({ length: count }, (_, phase): Stamp => {
    const cell = drawn.subarray(phase * size * size, (phase + 1) * size * size);
    const inked = [...cell.keys()].filter((at) => cell[at] !== 0);
    return {
      across: Int8Array.from(inked, (at) => (at % size) - radius),
      down: Int8Array.from(inked, (at) => Math.floor(at / size) - radius),
      colors: Int32Array.from(inked, (at) => cell[at] ?? 0),
    };
  });
}
