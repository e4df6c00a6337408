import type { NamedCrs } from "../../base/geo/crs.ts";
import {
  type CollectionType,
  type Geometry,
  isEmpty,
  type Shape,
  strideOf,
} from "../../base/geo/geometry.ts";
import { numberText } from "../../base/numbers.ts";
import { NS } from "../../base/xml/namespaces.ts";
import { escapeXml } from "../../base/xml/write.ts";

/** How one version of GML writes simple features. */
export interface GmlVersion {
  number: "2.1.2" | "3.1.1" | "3.2.1";
  namespace: string;
  mediaType: string;
  idAttribute: string;
  /** The element and member names of each collection. */
  collections: Readonly<Record<CollectionType, readonly [element: string, member: string]>>;
  rings: readonly [exterior: string, interior: string];
}

export const GML2: GmlVersion = {
  number: "2.1.2",
  namespace: NS.gml,
  mediaType: "text/xml; subtype=gml/2.1.2",
  idAttribute: "fid",
  collections: {
    MultiPoint: ["MultiPoint", "pointMember"],
    MultiLineString: ["MultiLineString", "lineStringMember"],
    MultiPolygon: ["MultiPolygon", "polygonMember"],
    GeometryCollection: ["MultiGeometry", "geometryMember"],
  },
  rings: ["outerBoundaryIs", "innerBoundaryIs"],
};

export const GML31: GmlVersion = {
  number: "3.1.1",
  namespace: NS.gml,
  mediaType: "text/xml; subtype=gml/3.1.1",
  idAttribute: "gml:id",
  collections: {
    ...GML2.collections,
    MultiLineString: ["MultiCurve", "curveMember"],
    MultiPolygon: ["MultiSurface", "surfaceMember"],
  },
  rings: ["exterior", "interior"],
};

export const GML32: GmlVersion = {
  ...GML31,
  number: "3.2.1",
  namespace: NS.gml32,
  mediaType: "application/gml+xml; version=3.2",
};

/** GML has no place for M, so it is left out. `id` seeds the gml:id that GML 3.2 wants on each part. */
export function gmlGeometryWriter(
  version: GmlVersion,
  crs: NamedCrs,
): (geometry: Geometry, id: string) => string {
  const srsName = ` srsName="${escapeXml(crs.name)}"`;
  const [first, second] = crs.swapped ? [1, 0] : [0, 1];
  const separator = version === GML2 ? "," : " ";

  const positions = (ordinates: number[], geometry: Geometry, element: string): string => {
    const stride = strideOf(geometry);
    const textAt = (at: number): string => numberText(ordinates[at] ?? 0);
    let text = "";
    for (let at = 0; at < ordinates.length; at += stride) {
      text += `${at === 0 ? "" : " "}${textAt(at + first)}${separator}${textAt(at + second)}`;
      if (geometry.hasZ) text += `${separator}${textAt(at + 2)}`;
    }
    if (version === GML2) return `<gml:coordinates>${text}</gml:coordinates>`;
    return `<gml:${element}${geometry.hasZ ? ' srsDimension="3"' : ""}>${text}</gml:${element}>`;
  };

  const content = (shape: Shape, geometry: Geometry, id: string): string => {
    if ("coordinates" in shape) {
      return positions(shape.coordinates, geometry, shape.type === "Point" ? "pos" : "posList");
    }
    if ("rings" in shape) {
      const rings = shape.rings.map((ring, index): string => {
        const role = version.rings[index === 0 ? 0 : 1];
        return `<gml:${role}><gml:LinearRing>${positions(ring, geometry, "posList")}</gml:LinearRing></gml:${role}>`;
      });
      return rings.join("");
    }
    const [, member] = version.collections[shape.type];
    return shape.parts
      .filter((part) => !isEmpty(part))
      .map((part, index) => `<gml:${member}>${write(part, geometry, `${id}.${index + 1}`)}</gml:${member}>`)
      .join("");
  };

  const write = (shape: Shape, geometry: Geometry, id: string): string => {
    const name = "parts" in shape ? version.collections[shape.type][0] : shape.type;
    // GML 2 requires srsName on every collection, even a nested one.
    const named = shape === geometry.shape || (version === GML2 && "parts" in shape);
    const attributes = `${version === GML32 ? ` gml:id="${id}"` : ""}${named ? srsName : ""}`;
    return `<gml:${name}${attributes}>${content(shape, geometry, id)}</gml:${name}>`;
  };

  return (geometry: Geometry, id: string): string => write(geometry.shape, geometry, id);
}
