/** The general way of drawing: any paint on any shape. */

import { type Box, growBox, type Position } from "../../base/geo/box.ts";
import { type Canvas, createCanvas, DOMMatrix, ImageData, type SKRSContext2D } from "../canvas.ts";
import { cssColor } from "../style/color.ts";
import { CIRCLE } from "../style/marks.ts";
import type { Bitmap } from "../style/model.ts";
import { clipLine, clipRing, type Run } from "./clip.ts";
import {
  type FillPaint,
  type GraphicPaint,
  MITER_LIMIT,
  type PathPaint,
  type PointPaint,
  reachOf,
  type StrokePaint,
} from "./paint.ts";
import { lengthOf, outlinesOf, type Polyline, stationsAt, symbolPositions } from "./polyline.ts";
import type { ScreenShape } from "./shape.ts";

export interface Painter {
  paint: (shape: ScreenShape, paint: PointPaint | PathPaint) => void;
}

type CanvasStyle = SKRSContext2D["fillStyle"];

/** Shapes are cut only once they reach this many pixels past the edge. */
const CLIP_MARGIN = 256;
/** Skia draws a line of exactly one pixel as a hairline, which is paler on a slant. */
const JUST_OVER_ONE_PIXEL = 1.001;
const pictures = new WeakMap<Bitmap, Map<number, Canvas>>();

export class SkiaPainter implements Painter {
  readonly #context: SKRSContext2D;
  readonly #frame: Box;
  /** Where the map's origin lies in pixels. Patterns start there, so they line up across tiles. */
  readonly #origin: Position;
  readonly #styles = new WeakMap<FillPaint, CanvasStyle>();
  /** What the context is set to. Each change is a call into native code, so none is made twice. */
  #fill: FillPaint | undefined;
  #stroke: StrokePaint | undefined;

  constructor(context: SKRSContext2D, origin: Position = [0, 0]) {
    this.#context = context;
    this.#frame = [0, 0, context.canvas.width, context.canvas.height];
    this.#origin = origin;
    context.miterLimit = MITER_LIMIT;
  }

  paint(shape: ScreenShape, paint: PointPaint | PathPaint): void {
    if (paint.kind === "point") {
      for (const [x, y] of symbolPositions(shape)) this.graphic(paint.graphic, x, y);
      return;
    }
    const { fill, stroke, displacement } = paint;
    const context = this.#context;
    const limit = growBox(this.#frame, CLIP_MARGIN + reachOf(paint));
    const fits =
      shape.minX > limit[0] && shape.minY > limit[1] && shape.maxX < limit[2] && shape.maxY < limit[3];
    const outlines = outlinesOf(shape, paint.offset);
    const displaced = displacement[0] !== 0 || displacement[1] !== 0;
    if (displaced) context.translate(...displacement);

    context.beginPath();
    if (fill) {
      for (const { line, closed } of outlines) this.#trace(fits ? line : clipRing(line, limit), closed);
      this.#fillWith(fill);
    }
    if (stroke && fits && !stroke.repeated) {
      if (!fill) for (const { line, closed } of outlines) this.#trace(line, closed);
      this.#strokeWith(stroke, 0);
    } else if (stroke) {
      for (const { line, closed } of outlines) this.#strokeClipped(line, closed, stroke, limit);
    }
    if (displaced) context.resetTransform();
  }

  graphic(graphic: GraphicPaint, x: number, y: number, turn: number = 0): void {
    const { symbol, width, height, displacement, centre, opacity } = graphic;
    if (height === 0) return;
    const context = this.#context;
    const [turnCos, turnSin] = [Math.cos(turn), Math.sin(turn)];
    const [cos, sin] = [Math.cos(graphic.rotation + turn), Math.sin(graphic.rotation + turn)];
    const centreX =
      x + displacement[0] * turnCos - displacement[1] * turnSin + centre[0] * cos - centre[1] * sin;
    const centreY =
      y + displacement[0] * turnSin + displacement[1] * turnCos + centre[0] * sin + centre[1] * cos;
    if (opacity < 1) context.globalAlpha = opacity;
    if ("shape" in symbol) {
      context.beginPath();
      if (symbol.shape === CIRCLE) context.arc(centreX, centreY, height / 2, 0, 2 * Math.PI);
      for (const path of symbol.shape.paths) {
        const placed = path.map((_, at) => {
          const [across = 0, down = 0] = [path[at - (at % 2)], path[at - (at % 2) + 1]];
          return at % 2
            ? centreY + (across * sin + down * cos) * height
            : centreX + (across * cos - down * sin) * height;
        });
        this.#trace(placed, symbol.shape.closed);
      }
      if (symbol.fill && symbol.shape.closed) this.#fillWith(symbol.fill);
      if (symbol.stroke) this.#strokeWith(symbol.stroke, 0);
    } else {
      context.save();
      context.transform(cos, sin, -sin, cos, centreX, centreY);
      context.drawImage(pictureOf(symbol, height), -width / 2, -height / 2, width, height);
      context.restore();
    }
    if (opacity < 1) context.globalAlpha = 1;
  }

  #trace(line: Polyline, closed: boolean): void {
    if (line.length < 4) return;
    const context = this.#context;
    context.moveTo(line[0] ?? 0, line[1] ?? 0);
    for (let at = 2; at < line.length; at += 2) context.lineTo(line[at] ?? 0, line[at + 1] ?? 0);
    if (closed) context.closePath();
  }

  #strokeClipped(line: Polyline, closed: boolean, stroke: StrokePaint, limit: Box): void {
    if (!closed || stroke.repeated || stroke.dashes.length > 0) {
      for (const run of clipLine(line, limit)) this.#strokeRun(run, stroke);
      return;
    }
    // A ring stays closed, or the corner at which it starts would have a notch.
    this.#context.beginPath();
    this.#trace(clipRing(line, limit), true);
    this.#strokeWith(stroke, 0);
  }

  #strokeRun({ line, from }: Run, stroke: StrokePaint): void {
    if (!stroke.repeated) {
      this.#context.beginPath();
      this.#trace(line, false);
      this.#strokeWith(stroke, from);
      return;
    }
    const { graphic, first, every } = stroke.repeated;
    const start = first > from ? first - from : every - ((from - first) % every || every);
    const count = Math.max(0, Math.floor((lengthOf(line) - start) / every) + 1);
    const distances = Array.from({ length: count }, (_, index) => start + index * every);
    for (const { x, y, angle } of stationsAt(line, distances)) this.graphic(graphic, x, y, angle);
  }

  #fillWith(fill: FillPaint): void {
    if (this.#fill !== fill) this.#context.fillStyle = this.#styleOf(fill);
    this.#fill = fill;
    this.#context.fill("evenodd");
  }

  #strokeWith(stroke: StrokePaint, from: number): void {
    const context = this.#context;
    if (this.#stroke !== stroke) {
      context.strokeStyle = this.#styleOf(stroke);
      context.lineWidth = stroke.width === 1 ? JUST_OVER_ONE_PIXEL : stroke.width;
      context.lineCap = stroke.cap;
      context.lineJoin = stroke.join;
      context.setLineDash(stroke.dashes);
      this.#stroke = stroke;
    }
    if (stroke.dashes.length > 0) {
      const period = 2 * stroke.dashes.reduce((sum, length) => sum + length);
      context.lineDashOffset = (stroke.dashOffset + from) % period;
    }
    context.stroke();
  }

  #styleOf(fill: FillPaint): CanvasStyle {
    const style =
      this.#styles.get(fill) ??
      (fill.pattern ? this.#pattern(fill.pattern, fill.color.alpha) : cssColor(fill.color));
    this.#styles.set(fill, style);
    return style;
  }

  #pattern({ graphic, ...size }: NonNullable<FillPaint["pattern"]>, alpha: number): CanvasStyle {
    const [width, height] = [Math.round(size.width), Math.round(size.height)];
    // A mark of lines is a hatch, which must join up between cells. So it fills its cell exactly, and the
    // whole pattern is rotated instead of the mark.
    const isHatch =
      "shape" in graphic.symbol && !graphic.symbol.shape.closed && size.height === graphic.height;
    const upright = isHatch ? { ...graphic, width, height, rotation: 0 } : graphic;
    const cell = createCanvas(width, height);
    const painter = new SkiaPainter(cell.getContext("2d"));
    // Draw the eight neighbouring cells too, since their graphics can spill into this one.
    for (const column of [-0.5, 0.5, 1.5]) {
      for (const row of [-0.5, 0.5, 1.5]) {
        painter.graphic({ ...upright, opacity: graphic.opacity * alpha }, column * width, row * height);
      }
    }
    const turn = isHatch ? graphic.rotation : 0;
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    // Whole pixels keep a pattern sharp. Rounding before the rotation, at a threshold just off one half,
    // gives every tile the same alignment.
    const [x = 0, y = 0] = this.#origin.map((pixels) => Math.round(pixels + 0.01));
    const [along, across] = [(x * cos + y * sin) % width, (y * cos - x * sin) % height];
    const pattern = this.#context.createPattern(cell, "repeat");
    pattern?.setTransform(
      new DOMMatrix([cos, sin, -sin, cos, along * cos - across * sin, along * sin + across * cos]),
    );
    return pattern ?? "transparent";
  }
}

/** The picture halved until it is near the size wanted, since one large reduction would skip pixels. */
function pictureOf(bitmap: Bitmap, height: number): Canvas {
  const halvings = Math.max(0, Math.floor(Math.log2(bitmap.height / Math.max(height, 1))));
  const sizes = pictures.get(bitmap) ?? new Map<number, Canvas>();
  pictures.set(bitmap, sizes);
  const known = sizes.get(halvings);
  if (known) return known;
  const canvas = createCanvas(
    Math.ceil(bitmap.width / 2 ** halvings),
    Math.ceil(bitmap.height / 2 ** halvings),
  );
  const context = canvas.getContext("2d");
  if (halvings === 0) context.putImageData(new ImageData(bitmap.rgba, bitmap.width, bitmap.height), 0, 0);
  else
    context.drawImage(
      pictureOf(bitmap, bitmap.height / 2 ** (halvings - 1)),
      0,
      0,
      canvas.width,
      canvas.height,
    );
  sizes.set(halvings, canvas);
  return canvas;
}
