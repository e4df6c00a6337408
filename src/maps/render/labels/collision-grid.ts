import { type Box, boxesOverlap } from "../../../base/geo/box.ts";
import { clamp } from "../../../base/numbers.ts";

const CELL_PIXELS = 32;

/** The boxes that labels have taken, in a grid so that a test looks only at its neighbours. */
export class CollisionGrid {
  readonly #columns: number;
  readonly #rows: number;
  readonly #cells: (Box[] | undefined)[];

  constructor(width: number, height: number) {
    this.#columns = Math.ceil(width / CELL_PIXELS);
    this.#rows = Math.ceil(height / CELL_PIXELS);
    this.#cells = new Array(this.#columns * this.#rows);
  }

  isFree(box: Box): boolean {
    const overlaps = (other: Box): boolean => boxesOverlap(box, other);
    return !this.#cellsUnder(box).some((cell) => this.#cells[cell]?.some(overlaps));
  }

  take(box: Box): void {
    for (const cell of this.#cellsUnder(box)) this.#cells[cell] = [...(this.#cells[cell] ?? []), box];
  }

  #cellsUnder([minX, minY, maxX, maxY]: Box): number[] {
    const index = (pixels: number, count: number): number =>
      clamp(Math.floor(pixels / CELL_PIXELS), 0, count - 1);
    const cells: number[] = [];
    for (let row = index(minY, this.#rows); row <= index(maxY, this.#rows); row++) {
      for (let column = index(minX, this.#columns); column <= index(maxX, this.#columns); column++) {
        cells.push(row * this.#columns + column);
      }
    }
    return cells;
  }
}
