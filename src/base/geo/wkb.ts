import type { Geometry, Shape } from "./geometry.ts";

export const Z_FLAG = 0x80000000;
export const M_FLAG = 0x40000000;
export const SRID_FLAG = 0x20000000;
export const TYPE_MASK = 0xff;
export const UINT32_BYTES = 4;
export const DOUBLE_BYTES = 8;
const INITIAL_BYTES = 4096;

/** Triangles, TINs and polyhedral surfaces are laid out as polygons are. Curves are made straight in SQL. */
const TYPES: Readonly<Record<number, Shape["type"]>> = {
  1: "Point",
  2: "LineString",
  3: "Polygon",
  4: "MultiPoint",
  5: "MultiLineString",
  6: "MultiPolygon",
  7: "GeometryCollection",
  15: "MultiPolygon",
  16: "MultiPolygon",
  17: "Polygon",
};

/** Hex up to the length of a point is decoded faster in JavaScript than by a call into native code. */
const SHORT_HEX = 82;

function hexDigit(hex: string, at: number): number {
  const code = hex.charCodeAt(at);
  // The low four bits are 0 to 9 for a digit, and 1 to 6 for a letter. Only letters have bit 6 set.
  return (code & 15) + (code >> 6) * 9;
}

/** Steps through the hex EWKB that PostGIS sends. One reader serves any number of geometries in turn. */
export class WkbReader {
  hasZ = false;
  hasM = false;
  #bytes: Buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  #view: DataView = new DataView(this.#bytes.buffer);
  #at = 0;
  #littleEndian = true;

  open(hex: string): void {
    if (hex.length > this.#bytes.length * 2) {
      this.#bytes = Buffer.allocUnsafeSlow(hex.length);
      this.#view = new DataView(this.#bytes.buffer);
    }
    const bytes = this.#bytes;
    if (hex.length > SHORT_HEX) bytes.write(hex, "hex");
    else
      for (let at = 0; at < hex.length; at += 2)
        bytes[at >> 1] = (hexDigit(hex, at) << 4) | hexDigit(hex, at + 1);
    this.#at = 0;
  }

  /** Reads the header of the next geometry or part. */
  type(): Shape["type"] {
    this.#littleEndian = this.#view.getUint8(this.#at++) === 1;
    const word = this.count();
    this.hasZ = (word & Z_FLAG) !== 0;
    this.hasM = (word & M_FLAG) !== 0;
    if (word & SRID_FLAG) this.#at += UINT32_BYTES;
    const type = TYPES[word & TYPE_MASK];
    if (!type) throw new Error(`Geometry type ${word & TYPE_MASK} cannot be read.`);
    return type;
  }

  count(): number {
    this.#at += UINT32_BYTES;
    return this.#view.getUint32(this.#at - UINT32_BYTES, this.#littleEndian);
  }

  ordinate(): number {
    this.#at += DOUBLE_BYTES;
    return this.#view.getFloat64(this.#at - DOUBLE_BYTES, this.#littleEndian);
  }

  skipZAndM(): void {
    this.#at += (this.hasZ ? DOUBLE_BYTES : 0) + (this.hasM ? DOUBLE_BYTES : 0);
  }
}

const reader = new WkbReader();

export function readWkb(hex: string): Geometry {
  reader.open(hex);
  return { shape: readShape(), hasZ: reader.hasZ, hasM: reader.hasM };
}

function readShape(): Shape {
  const type = reader.type();
  switch (type) {
    case "Point": {
      const coordinates = readPositions(1);
      return { type, coordinates: Number.isNaN(coordinates[0]) ? [] : coordinates };
    }
    case "LineString":
      return { type, coordinates: readPositions(reader.count()) };
    case "Polygon":
      return { type, rings: Array.from({ length: reader.count() }, () => readPositions(reader.count())) };
    default:
      return { type, parts: Array.from({ length: reader.count() }, readShape) };
  }
}

function readPositions(count: number): number[] {
  const ordinates: number[] = [];
  const length = count * (2 + Number(reader.hasZ) + Number(reader.hasM));
  while (ordinates.length < length) ordinates.push(reader.ordinate());
  return ordinates;
}
