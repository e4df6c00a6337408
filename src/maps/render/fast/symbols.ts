/** Point symbols, as a stamp for each of sixteen positions within a pixel. */
import type { Bitmap } from "../../style/model.ts";
import { type GraphicPaint, graphicReach } from "../paint.ts";
import type { Raster } from "../raster.ts";
import { SkiaPainter } from "../skia-painter.ts";
import { makeStamps, PHASES, Press, type Stamp, toSteps } from "./stamp.ts";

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
  readonly #stamps: Stamp[];
  readonly #press: Press;

  constructor(graphic: GraphicPaint, raster: Raster) {
    this.#stamps = stampsOf(graphic);
    this.#press = new Press(raster);
  }

  stamp(x: number, y: number): void {
    const stepsX = toSteps(x);
    const stepsY = toSteps(y);
    const column = Math.floor(stepsX / PHASES) | 0;
    const row = Math.floor(stepsY / PHASES) | 0;
    const stamp = this.#stamps[(stepsY - row * PHASES) * PHASES + stepsX - column * PHASES];
    if (stamp) this.#press.press(stamp, column, row);
  }
}

function stampsOf(graphic: GraphicPaint): Stamp[] {
  const key = JSON.stringify(graphic, (_name, value: unknown) =>
    value && typeof value === "object" && "rgba" in value ? numberOf(value as Bitmap) : value,
  );
  const stamps =
    kept.get(key) ??
    makeStamps(PHASES * PHASES, Math.ceil(graphicReach(graphic)) + 1, (context, phase, x, y) =>
      new SkiaPainter(context).graphic(
        graphic,
        x + (phase % PHASES) / PHASES,
        y + Math.floor(phase / PHASES) / PHASES,
      ),
    );
  if (kept.size >= MAX_KEPT) kept.clear();
  kept.set(key, stamps);
  return stamps;
}

function numberOf(bitmap: Bitmap): number {
  if (!bitmapNumbers.has(bitmap)) bitmapNumbers.set(bitmap, bitmapCount++);
  return bitmapNumbers.get(bitmap) ?? 0;
}
