import { type Geometry, type Shape, strideOf } from "./geometry.ts";

export function writeWkt(geometry: Geometry): string {
  const stride = strideOf(geometry);
  const dimensions = `${geometry.hasZ ? "Z" : ""}${geometry.hasM ? "M" : ""}`;

  const positions = (ordinates: number[]): string => {
    let text = "";
    for (const [index, ordinate] of ordinates.entries()) {
      text += index === 0 ? ordinate : `${index % stride === 0 ? "," : " "}${ordinate}`;
    }
    return text;
  };
  const bracketed = (text: string): string => (text ? `(${text})` : "EMPTY");
  const body = (shape: Shape): string => {
    if ("coordinates" in shape) return bracketed(positions(shape.coordinates));
    if ("rings" in shape) return bracketed(shape.rings.map((ring) => bracketed(positions(ring))).join(","));
    return bracketed(shape.parts.map(shape.type === "GeometryCollection" ? tagged : body).join(","));
  };
  const tagged = (shape: Shape): string =>
    [shape.type.toUpperCase(), dimensions, body(shape)].filter(Boolean).join(" ");

  return tagged(geometry.shape);
}
