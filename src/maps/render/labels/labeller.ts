import type { Box } from "../../../base/geo/box.ts";
import { cssColor } from "../../style/color.ts";
import { canUseGlyphs, glyphCacheFor } from "../fast/glyphs.ts";
import { Blitter } from "../fast/sprite.ts";
import type { TextPaint } from "../paint.ts";
import type { Surface } from "../surface.ts";
import { exactWidth } from "../text.ts";
import type { Candidate } from "./candidates.ts";
import { CollisionGrid } from "./collision-grid.ts";
import { boxesOf, type Layout, layoutsAlong, layoutsAt, type TextRun } from "./layout.ts";
import type { Obstacles } from "./obstacles.ts";

/** From the middle of a capital letter down to the baseline, as a share of the font's size. */
const BASELINE = 0.36;

/** Draws each label that it is given in the first place where it is whole and covers no earlier one. */
export class Labeller {
  readonly #surface: Surface;
  readonly #blitter: Blitter;
  readonly #width: number;
  readonly #height: number;
  readonly #collisionGrid: CollisionGrid;
  readonly #obstacles: Obstacles;
  readonly #widths = new Map<string, number>();
  /** The groups that already have their label. */
  readonly #labelled = new Set<string>();

  constructor(surface: Surface, obstacles: Obstacles) {
    const { raster } = surface;
    this.#surface = surface;
    this.#blitter = new Blitter(raster);
    this.#obstacles = obstacles;
    this.#width = raster.width;
    this.#height = raster.height;
    this.#collisionGrid = new CollisionGrid(this.#width, this.#height);
  }

  place(candidate: Candidate): void {
    const { paint } = candidate;
    const groupKey = paint.options.group && !paint.options.repeat ? paint.font + paint.text : undefined;
    if (groupKey && this.#labelled.has(groupKey)) return;
    // Cached glyphs end up under all that Skia draws, so they are used only where labels cannot overlap.
    const isHorizontal = "at" in candidate && paint.rotation === 0 && paint.options.conflictResolution;
    const glyphs =
      isHorizontal && !paint.isComputed && canUseGlyphs(paint.text.replaceAll("\n", ""))
        ? glyphCacheFor(paint)
        : undefined;
    const measure = (text: string): number => glyphs?.measure(text) ?? this.#measure(paint.font, text);
    const repeats =
      "line" in candidate
        ? layoutsAlong(paint, candidate.line, measure)
        : [layoutsAt(paint, candidate.at, candidate.centred, measure)];
    for (const layouts of repeats) {
      for (const layout of layouts) {
        if (!this.#claim(layout, paint)) continue;
        if (!glyphs) this.#draw(layout, paint);
        for (const { text, x, y, width } of layout) {
          glyphs?.draw(text, x - width / 2, Math.round(y + paint.size * BASELINE), this.#blitter);
        }
        if (groupKey) this.#labelled.add(groupKey);
        break;
      }
    }
  }

  #draw(layout: Layout, { font, size, color, halo }: TextPaint): void {
    const { context } = this.#surface;
    context.font = font;
    const each = (method: "strokeText" | "fillText"): void => {
      for (const run of layout) this.#write(method, run, size);
    };
    // Draw all halos first, or each would cover part of the letter before it.
    if (halo?.radius) {
      context.strokeStyle = cssColor(halo.color);
      context.lineWidth = 2 * halo.radius;
      context.lineJoin = "round";
      context.setLineDash([]);
      each("strokeText");
    }
    context.fillStyle = cssColor(color);
    each("fillText");
  }

  #write(method: "strokeText" | "fillText", { text, x, y, width, angle }: TextRun, size: number): void {
    const { context } = this.#surface;
    if (angle === 0) {
      context[method](text, x - width / 2, Math.round(y + size * BASELINE));
      return;
    }
    context.setTransform(Math.cos(angle), Math.sin(angle), -Math.sin(angle), Math.cos(angle), x, y);
    context[method](text, -width / 2, size * BASELINE);
    context.resetTransform();
  }

  #claim(layout: Layout, { size, halo, options }: TextPaint): boolean {
    const boxes = boxesOf(layout, size, (halo?.radius ?? 0) + 1);
    const whole = (box: Box): boolean =>
      box[0] >= 0 && box[1] >= 0 && box[2] <= this.#width && box[3] <= this.#height;
    // A label cut by the edge would not be finished by the next tile.
    if (!options.partials && !boxes.every(whole)) return false;
    if (!options.conflictResolution) return true;
    const padded = options.spaceAround
      ? boxesOf(layout, size, (halo?.radius ?? 0) + options.spaceAround)
      : boxes;
    if (!padded.every((box) => this.#collisionGrid.isFree(box))) return false;
    if (!boxesOf(layout, size, 0).every((box) => this.#obstacles.isFree(box))) return false;
    for (const box of padded) this.#collisionGrid.take(box);
    return true;
  }

  #measure(font: string, text: string): number {
    let width = this.#widths.get(font + text);
    if (width === undefined) {
      width = exactWidth(text, font);
      this.#widths.set(font + text, width);
    }
    return width;
  }
}
