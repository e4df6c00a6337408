/** Changes the vertices of any PostGIS geometry in place, so that its type, arcs and measures stay as they are. */
import { DOUBLE_BYTES, M_FLAG, SRID_FLAG, TYPE_MASK, UINT32_BYTES, Z_FLAG } from "./wkb.ts";

const TYPE = { point: 1, lineString: 2, polygon: 3, circularString: 8, triangle: 17 } as const;
/** Triangles, TINs and polyhedral surfaces start at this type code. */
const FIRST_SURFACE_TYPE = 15;

export interface EwkbVertex {
  x: number;
  y: number;
  /** It is a control point of a circular arc. */
  inArc: boolean;
  moveTo: (x: number, y: number, z?: number) => void;
}

export class EditableEwkb {
  readonly vertices: EwkbVertex[] = [];
  hasZ = false;
  hasM = false;
  /** It has triangles or a polyhedral surface, which clients are sent as polygons. */
  hasFacets = false;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(hex: string) {
    this.#bytes = Buffer.from(hex, "hex");
    this.#view = new DataView(this.#bytes.buffer, this.#bytes.byteOffset, this.#bytes.length);
    this.#readGeometry();
  }

  get hasArcs(): boolean {
    return this.vertices.some(({ inArc }) => inArc);
  }

  toHex(): string {
    return this.#bytes.toString("hex");
  }

  #readGeometry(): void {
    const littleEndian = this.#view.getUint8(this.#at++) === 1;
    const word = (): number => {
      this.#at += UINT32_BYTES;
      return this.#view.getUint32(this.#at - UINT32_BYTES, littleEndian);
    };
    const header = word();
    const type = header & TYPE_MASK;
    this.hasZ = (header & Z_FLAG) !== 0;
    this.hasM = (header & M_FLAG) !== 0;
    this.hasFacets ||= type >= FIRST_SURFACE_TYPE;
    if (header & SRID_FLAG) word();

    if (type === TYPE.point) this.#readVertices(1, littleEndian, false);
    else if (type === TYPE.lineString || type === TYPE.circularString)
      this.#readVertices(word(), littleEndian, type === TYPE.circularString);
    else if (type === TYPE.polygon || type === TYPE.triangle)
      for (let rings = word(); rings > 0; rings--) this.#readVertices(word(), littleEndian, false);
    else for (let parts = word(); parts > 0; parts--) this.#readGeometry();
  }

  #readVertices(count: number, littleEndian: boolean, inArc: boolean): void {
    const view = this.#view;
    for (let index = 0; index < count; index++) {
      const start = this.#at;
      this.#at += (2 + Number(this.hasZ) + Number(this.hasM)) * DOUBLE_BYTES;
      const [x, y] = [
        view.getFloat64(start, littleEndian),
        view.getFloat64(start + DOUBLE_BYTES, littleEndian),
      ];
      const moveTo = (newX: number, newY: number, newZ?: number): void => {
        view.setFloat64(start, newX, littleEndian);
        view.setFloat64(start + DOUBLE_BYTES, newY, littleEndian);
        if (newZ !== undefined && this.hasZ) view.setFloat64(start + 2 * DOUBLE_BYTES, newZ, littleEndian);
      };
      // An empty point is written with NaN for its coordinates.
      if (!Number.isNaN(x)) this.vertices.push({ x, y, inArc, moveTo });
    }
  }
}
