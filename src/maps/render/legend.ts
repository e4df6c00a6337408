import { clamp } from "../../base/numbers.ts";
import type { Color } from "../style/color.ts";
import { canvasFont } from "../style/fonts.ts";
import type { Paint } from "./paint.ts";
import type { Raster } from "./raster.ts";
import { LINE, POINT, ScreenShape, SHELL } from "./shape.ts";
import { SkiaPainter } from "./skia-painter.ts";
import { Surface } from "./surface.ts";
import { textWidth, writeText } from "./text.ts";

/** A row of the legend. One without paints is a heading. */
export interface LegendEntry {
  label: string;
  paints: readonly Paint[];
  /** Its outlines are drawn round a patch, not along a line. */
  isArea: boolean;
}

/** The look of the labels, where it is not the usual one. Sizes are in standard pixels. */
export interface LegendText {
  family?: string;
  size?: number;
  bold?: boolean;
  italic?: boolean;
  color?: Color;
  /** On each side of a label. */
  margin?: number;
}

export interface LegendOptions {
  /** The least size of each swatch. */
  width: number;
  height: number;
  pixelRatio: number;
  maxSize: number;
  text?: LegendText;
}

const TEXT_COLOR: Color = { red: 33, green: 37, blue: 41, alpha: 1 };
// Sizes are in standard pixels.
const FONT_SIZE = 12;
const LINE_HEIGHT = 1.25;
const LABEL_PADDING = 5;
const SWATCH_INSET = 2.5;
const SYMBOL_PADDING = 2;
const LARGEST_SYMBOL = 64;

export class Legend {
  readonly width: number;
  readonly height: number;
  readonly #entries: readonly LegendEntry[];
  readonly #options: LegendOptions;
  readonly #swatchWidth: number;

  constructor(entries: readonly LegendEntry[], options: LegendOptions) {
    this.#entries = entries;
    this.#options = options;
    this.#swatchWidth = entries.reduce(
      (most, entry) => Math.max(most, this.#symbolSize(entry)),
      options.width,
    );
    const right = entries.reduce((most, entry) => {
      const text = entry.label ? textWidth(entry.label, this.#font(entry)) + 2 * this.#margin : 0;
      return Math.max(most, (entry.paints.length > 0 ? this.#swatchWidth : 0) + text);
    }, options.width);
    const bottom = entries.reduce((sum, entry) => sum + this.#rowHeight(entry), 0);
    this.width = clamp(Math.ceil(right), 1, options.maxSize);
    this.height = clamp(Math.ceil(bottom || options.height), 1, options.maxSize);
  }

  draw(background: Color | undefined): Raster {
    const surface = new Surface(this.width, this.height, background);
    const { pixelRatio } = this.#options;
    let top = 0;
    for (const entry of this.#entries) {
      const [width, height] = [this.#swatchWidth, this.#rowHeight(entry)];
      const middle = top + height / 2;
      const { context } = surface;
      context.save();
      context.beginPath();
      context.rect(0, top, width, height);
      context.clip();
      const painter = new SkiaPainter(context);
      const onlyText = entry.paints.every(({ kind }) => kind === "text");
      for (const paint of entry.paints) {
        if (paint.kind !== "text")
          painter.paint(this.#sample(paint, entry, top), fitted(paint, this.#symbolSize(entry)));
        else if (onlyText)
          writeText(context, "Aa", this.#font(entry), paint.color, SYMBOL_PADDING * pixelRatio, middle);
      }
      context.restore();
      writeText(
        context,
        entry.label,
        this.#font(entry),
        this.#options.text?.color ?? TEXT_COLOR,
        (entry.paints.length > 0 ? width : 0) + this.#margin,
        middle,
      );
      top += height;
    }
    return surface.raster;
  }

  #sample(paint: Paint, entry: LegendEntry, top: number): ScreenShape {
    const inset = SWATCH_INSET * this.#options.pixelRatio;
    const [left, right, bottom] = [inset, this.#swatchWidth - inset, top + this.#rowHeight(entry)];
    const [upper, middle, lower] = [top + inset, (top + bottom) / 2, bottom - inset];
    const shape = new ScreenShape();
    if (paint.kind !== "path") return shape.set(POINT, [this.#swatchWidth / 2, middle]);
    if (!paint.fill && !entry.isArea) return shape.set(LINE, [left, middle, right, middle]);
    return shape.set(SHELL, [left, upper, right, upper, right, lower, left, lower, left, upper]);
  }

  get #margin(): number {
    return (this.#options.text?.margin ?? LABEL_PADDING) * this.#options.pixelRatio;
  }

  #font({ paints }: LegendEntry): string {
    const {
      family = "sans-serif",
      size = FONT_SIZE,
      bold = false,
      italic = false,
    } = this.#options.text ?? {};
    return canvasFont(family, size * this.#options.pixelRatio, bold || paints.length === 0, italic);
  }

  #rowHeight(entry: LegendEntry): number {
    const { height, pixelRatio, text } = this.#options;
    const lineHeight = entry.label ? Math.ceil((text?.size ?? 0) * LINE_HEIGHT * pixelRatio) : 0;
    return Math.max(height, lineHeight, this.#symbolSize(entry));
  }

  #symbolSize({ paints }: LegendEntry): number {
    const { pixelRatio } = this.#options;
    const sizes = paints.map((paint) =>
      paint.kind === "point" ? Math.max(paint.graphic.width, paint.graphic.height) : 0,
    );
    return Math.ceil(
      Math.min(Math.max(0, ...sizes) + 2 * SYMBOL_PADDING * pixelRatio, LARGEST_SYMBOL * pixelRatio),
    );
  }
}

/** A symbol is centred in its swatch, and reduced if it would not fit. */
function fitted<Drawn extends Paint>(paint: Drawn, size: number): Drawn {
  if (paint.kind !== "point") return paint;
  const { width, height } = paint.graphic;
  const scale = Math.min(1, (size - 2) / Math.max(width, height));
  const graphic = {
    ...paint.graphic,
    width: width * scale,
    height: height * scale,
    displacement: [0, 0],
    centre: [0, 0],
  };
  return { ...paint, graphic };
}
