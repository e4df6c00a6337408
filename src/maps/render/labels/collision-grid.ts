import type { Box } from "../../../base/geo/box.ts";
import { clamp } from "../../../base/numbers.ts";

const CELL = 32;

/** The boxes that labels have taken, in a grid so that a test looks only at its neighbours. */
export class Occupancy {
  readonly #columns: number;
  readonly #rows: number;
  readonly #cells: (Box[] | undefined)[];

  constructor(width: number, height: number) {
    this.#columns = Math.ceil(width / CELL);
    this.#rows = Math.ceil(height / CELL);
    this.#cells = new Array(this.#columns * this.#rows);
  }

  isFree(box: Box): boolean {
    const overlaps = (other: Box): boolean =>
      box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1];
    return !this.#cellsUnder(box).some((cell) => this.#cells[cell]?.some(overlaps));
  }

  take(box: Box): void {
    for (const cell of this.#cellsUnder(box)) this.#cells[cell] = [...(this.#cells[cell] ?? []), box];
  }

  #cellsUnder([minX, minY, maxX, maxY]: Box): number[] {
    const index = (pixels: number, count: number): number => clamp(Math.floor(pixels / CELL), 0, count - 1);
    const cells: number[] = [];
    for (let row = index(minY, this.#rows); row <= index(maxY, this.#rows); row++) {
      for (let column = index(minX, this.#columns); column <= index(maxX, this.#columns); column++) {
        cells.push(row * this.#columns + column);
      }
    }
    return cells;
  }
}
