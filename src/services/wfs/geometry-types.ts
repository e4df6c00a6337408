import type { GeometryColumn } from "../../features/catalog/layer.ts";

/** What a column's geometries are written as, in each format. */
interface GeometryTypes {
  gml2: string;
  gml3: string;
  geoJson: string;
}

const GEOMETRY_TYPES: readonly [postgis: RegExp, gml2: string, gml3: string, geoJson?: string][] = [
  [/^Point$/, "Point", "Point"],
  [/^(LineString|CircularString|CompoundCurve)$/, "LineString", "Curve"],
  [/^(Polygon|CurvePolygon|Triangle)$/, "Polygon", "Surface"],
  [/^MultiPoint$/, "MultiPoint", "MultiPoint"],
  [/^Multi(LineString|Curve)$/, "MultiLineString", "MultiCurve"],
  [/^(MultiPolygon|MultiSurface|PolyhedralSurface|Tin)$/, "MultiPolygon", "MultiSurface"],
  [/^GeometryCollection$/, "MultiGeometry", "MultiGeometry", "GeometryCollection"],
];

export function geometryTypesOf({ geometryType }: GeometryColumn): GeometryTypes {
  const [, gml2 = "Geometry", gml3 = gml2, geoJson = gml2] =
    GEOMETRY_TYPES.find(([type]) => type.test(geometryType)) ?? [];
  return { gml2, gml3, geoJson };
}
