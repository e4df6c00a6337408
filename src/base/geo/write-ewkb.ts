import { type Geometry, type Shape, strideOf } from "./geometry.ts";
import { DOUBLE_BYTES, M_FLAG, SRID_FLAG, UINT32_BYTES, Z_FLAG } from "./wkb.ts";

const TYPE_CODES: Readonly<Record<Shape["type"], number>> = {
  Point: 1,
  LineString: 2,
  Polygon: 3,
  MultiPoint: 4,
  MultiLineString: 5,
  MultiPolygon: 6,
  GeometryCollection: 7,
};
const LITTLE_ENDIAN = 1;
/** The byte order and the type. */
const HEADER_BYTES: number = 1 + UINT32_BYTES;

/** The hex EWKB that PostGIS reads. A large geometry takes far less time and memory this way than as WKT. */
export function writeEwkb(geometry: Geometry, srid: number): string {
  const stride = strideOf(geometry);
  const dimensions = (geometry.hasZ ? Z_FLAG : 0) + (geometry.hasM ? M_FLAG : 0);
  const bytes = Buffer.alloc(UINT32_BYTES + sizeOf(geometry.shape, stride));
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  let at = 0;

  const writeCount = (count: number): void => {
    view.setUint32(at, count, true);
    at += UINT32_BYTES;
  };
  const writeOrdinates = (ordinates: readonly number[]): void => {
    for (let index = 0; index < ordinates.length; index++, at += DOUBLE_BYTES) {
      // Adding zero turns -0 into 0.
      view.setFloat64(at, (ordinates[index] ?? 0) + 0, true);
    }
  };
  const writeSequence = (ordinates: readonly number[]): void => {
    writeCount(ordinates.length / stride);
    writeOrdinates(ordinates);
  };
  const writeShape = (shape: Shape, isOutermost: boolean): void => {
    view.setUint8(at++, LITTLE_ENDIAN);
    writeCount(TYPE_CODES[shape.type] + dimensions + (isOutermost ? SRID_FLAG : 0));
    if (isOutermost) writeCount(srid);
    if ("parts" in shape) {
      writeCount(shape.parts.length);
      for (const part of shape.parts) writeShape(part, false);
    } else if ("rings" in shape) {
      writeCount(shape.rings.length);
      for (const ring of shape.rings) writeSequence(ring);
    } else if (shape.type === "LineString") writeSequence(shape.coordinates);
    else writeOrdinates(shape.coordinates.length > 0 ? shape.coordinates : Array(stride).fill(Number.NaN));
  };
  writeShape(geometry.shape, true);
  return bytes.toString("hex");
}

function sizeOf(shape: Shape, stride: number): number {
  if (shape.type === "Point") return HEADER_BYTES + stride * DOUBLE_BYTES;
  const start = HEADER_BYTES + UINT32_BYTES;
  if ("parts" in shape) return shape.parts.reduce((size, part) => size + sizeOf(part, stride), start);
  if ("coordinates" in shape) return start + shape.coordinates.length * DOUBLE_BYTES;
  return shape.rings.reduce((size, ring) => size + UINT32_BYTES + ring.length * DOUBLE_BYTES, start);
}
