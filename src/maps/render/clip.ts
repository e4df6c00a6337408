/**
 * Clips shapes before drawing. Far outside the map, coordinates exceed Skia's precision and dashing takes too
 * long.
 */
import type { Box } from "../../base/geo/box.ts";
import { eachSegment, type Polyline } from "./polyline.ts";

export interface Run {
  line: Polyline;
  /** How far along the whole line it starts, so that dashes continue from one tile to the next. */
  from: number;
}

/** Liang–Barsky, one segment at a time. */
export function clipLine(line: Polyline, [minX, minY, maxX, maxY]: Box): Run[] {
  const runs: Run[] = [];
  let current: number[] | undefined;
  let travelled = 0;
  eachSegment(line, (x0, y0, x1, y1) => {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const [enterX, leaveX] = within(x0, dx, minX, maxX);
    const [enterY, leaveY] = within(y0, dy, minY, maxY);
    const [enter, leave] = [Math.max(0, enterX, enterY), Math.min(1, leaveX, leaveY)];
    const length = Math.hypot(dx, dy);
    if (enter <= leave) {
      if (!current) {
        current = [x0 + dx * enter, y0 + dy * enter];
        runs.push({ line: current, from: travelled + length * enter });
      }
      current.push(x0 + dx * leave, y0 + dy * leave);
    }
    if (enter > leave || leave < 1) current = undefined;
    travelled += length;
  });
  return runs;
}

/** The fractions of a step at which it enters and leaves the range from `min` to `max`. */
function within(start: number, step: number, min: number, max: number): [number, number] {
  if (step === 0) return start >= min && start <= max ? [0, 1] : [1, 0];
  const [a, b] = [(min - start) / step, (max - start) / step];
  return a < b ? [a, b] : [b, a];
}

/** Sutherland–Hodgman: against each side of the box in turn. The result is closed, or empty. */
export function clipRing(ring: Polyline, box: Box): Polyline {
  return box.reduce<Polyline>((input, edge, side) => {
    const output: number[] = [];
    const depth = (x: number, y: number): number => ((side % 2 ? y : x) - edge) * (side < 2 ? 1 : -1);
    const step = (x0: number, y0: number, x1: number, y1: number): void => {
      const [from, to] = [depth(x0, y0), depth(x1, y1)];
      const share = from / (from - to);
      if (from >= 0) output.push(x0, y0);
      if (from >= 0 !== to >= 0) output.push(x0 + (x1 - x0) * share, y0 + (y1 - y0) * share);
    };
    eachSegment(input, step);
    // Close the ring, since a line that is being filled may not end where it began.
    const [lastX = 0, lastY = 0] = [input[input.length - 2], input[input.length - 1]];
    if (input.length > 0) step(lastX, lastY, input[0] ?? 0, input[1] ?? 0);
    return output.concat(output.slice(0, 2));
  }, ring);
}
