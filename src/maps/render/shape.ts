import { WkbReader } from "../../base/geo/wkb.ts";

// The kinds of part. A shell is a polygon's exterior ring.
export const POINT = 0;
export const LINE = 1;
export const SHELL = 2;
export const HOLE = 3;

/**
 * Turns map coordinates into pixels. The result is left in `x` and `y`, to avoid allocating for each vertex.
 */
export interface ToScreen {
  x: number;
  y: number;
  /** False where the position has no place on the map. */
  project: (x: number, y: number) => boolean;
}

/** A vertex this close to the one before it, in pixels, changes nothing that can be seen. */
const MIN_VERTEX_DISTANCE = 0.25;

/** One feature's geometry in pixels. It is filled anew for each feature, so drawing allocates nothing. */
export class ScreenShape {
  /** x and y of every vertex. Part `n` runs from `starts[n]` to `starts[n + 1]`. */
  xy: Float64Array = new Float64Array(1024);
  readonly starts: number[] = [0];
  readonly kinds: number[] = [];
  parts = 0;
  minX = 0;
  minY = 0;
  maxX = 0;
  maxY = 0;
  readonly #reader = new WkbReader();
  #length = 0;

  read(hex: string, toScreen: ToScreen): void {
    this.#clear();
    this.#reader.open(hex);
    this.#readShape(toScreen);
  }

  /** For shapes that come from no database, such as a legend's. */
  set(kind: number, xy: readonly number[]): this {
    this.#clear();
    for (let at = 0; at < xy.length; at += 2) this.#add(xy[at] ?? 0, xy[at + 1] ?? 0);
    this.#endPart(kind);
    return this;
  }

  /** Its position is then `minX`, `minY`. */
  get isOnePoint(): boolean {
    return this.parts === 1 && this.kinds[0] === POINT;
  }

  /** The vertices of one part. They are valid until the next feature is read. */
  part(index: number): Float64Array {
    return this.xy.subarray(this.starts[index], this.starts[index + 1]);
  }

  partsOfKind(...kinds: number[]): Float64Array[] {
    const found: Float64Array[] = [];
    for (let index = 0; index < this.parts; index++) {
      if (kinds.includes(this.kinds[index] ?? POINT)) found.push(this.part(index));
    }
    return found;
  }

  moveRight(distance: number): void {
    for (let at = 0; at < this.#length; at += 2) this.xy[at] = (this.xy[at] ?? 0) + distance;
    this.minX += distance;
    this.maxX += distance;
  }

  #clear(): void {
    this.parts = this.#length = 0;
    this.minX = this.minY = Infinity;
    this.maxX = this.maxY = -Infinity;
  }

  #readShape(toScreen: ToScreen): void {
    const reader = this.#reader;
    const type = reader.type();
    if (type === "Point") this.#readPart(POINT, 1, toScreen);
    else if (type === "LineString") this.#readPart(LINE, reader.count(), toScreen);
    else {
      const count = reader.count();
      for (let index = 0; index < count; index++) {
        if (type === "Polygon") this.#readPart(index === 0 ? SHELL : HOLE, reader.count(), toScreen);
        else this.#readShape(toScreen);
      }
    }
  }

  #readPart(kind: number, count: number, toScreen: ToScreen): void {
    const reader = this.#reader;
    const start = this.#length;
    let lastX = Infinity;
    let lastY = Infinity;
    for (let index = 0; index < count; index++) {
      const placed = toScreen.project(reader.ordinate(), reader.ordinate());
      reader.skipZAndM();
      const { x, y } = toScreen;
      if (!placed || (index < count - 1 && Math.abs(x - lastX) + Math.abs(y - lastY) < MIN_VERTEX_DISTANCE))
        continue;
      this.#add(x, y);
      lastX = x;
      lastY = y;
    }
    if (this.#length > start) this.#endPart(kind);
  }

  #add(x: number, y: number): void {
    if (this.#length === this.xy.length) {
      const larger = new Float64Array(this.#length * 2);
      larger.set(this.xy);
      this.xy = larger;
    }
    this.xy[this.#length++] = x;
    this.xy[this.#length++] = y;
    if (x < this.minX) this.minX = x;
    if (x > this.maxX) this.maxX = x;
    if (y < this.minY) this.minY = y;
    if (y > this.maxY) this.maxY = y;
  }

  #endPart(kind: number): void {
    this.kinds[this.parts++] = kind;
    this.starts[this.parts] = this.#length;
  }
}
