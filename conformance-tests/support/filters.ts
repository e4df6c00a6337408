/** Filter Encoding as each version of WFS spells it. */
export const ENCODINGS = {
  "1.0.0": { name: "PropertyName", id: "FeatureId fid", escape: "escape", unit: "units" },
  "1.1.0": { name: "PropertyName", id: "GmlObjectId gml:id", escape: "escapeChar", unit: "units" },
  "2.0.0": { name: "ValueReference", id: "ResourceId rid", escape: "escapeChar", unit: "uom" },
};
export const VERSIONS = Object.keys(ENCODINGS);

export const op = (name: string, ...operands: string[]) =>
  `<f:${name}>${operands.join("")}</f:${name.split(" ")[0]}>`;
export const prop = (name: string) => op("ValueReference", name);
export const lit = (value) => op("Literal", String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;"));
export const call = (name: string, ...args: string[]) => op(`Function name="${name}"`, ...args);
export const equal = (left: string, right: string) => op("PropertyIsEqualTo", left, right);
export const like = (value: string, pattern: string, more = "") =>
  op(`PropertyIsLike wildCard="*" singleChar="." escapeChar="!" ${more}`, value, lit(pattern));
export const resourceId = (id: string) => `<f:ResourceId rid="${id}"/>`;
export const distance = (amount: number, unit: string) => op(`Distance uom="${unit}"`, String(amount));

const gml = (name: string, srid: number, content: string) =>
  `<gml:${name} srsName="EPSG:${srid}">${content}</gml:${name}>`;
export const point = (x: number, y: number, srid = 4326) =>
  gml("Point", srid, `<gml:pos>${x} ${y}</gml:pos>`);
export const line = (positions: string, srid = 4326) =>
  gml("LineString", srid, `<gml:posList>${positions}</gml:posList>`);
export const polygon = (ring: string, srid = 4326) =>
  gml(
    "Polygon",
    srid,
    `<gml:exterior><gml:LinearRing><gml:posList>${ring}</gml:posList></gml:LinearRing></gml:exterior>`,
  );
export const envelope = ([a, b, c, d]: number[], srid = 4326) =>
  gml(
    "Envelope",
    srid,
    `<gml:lowerCorner>${a} ${b}</gml:lowerCorner><gml:upperCorner>${c} ${d}</gml:upperCorner>`,
  );

function asGml2(xml: string) {
  return xml
    .replaceAll("</gml:lowerCorner><gml:upperCorner>", " ")
    .replace(
      /<gml:(?:pos|posList|lowerCorner)>([^<]*)<[^>]*>/g,
      (_, text) => `<gml:coordinates>${text.replace(/(\S+) (\S+)/g, "$1,$2")}</gml:coordinates>`,
    )
    .replaceAll("gml:Envelope", "gml:Box")
    .replaceAll("gml:exterior", "gml:outerBoundaryIs");
}

/** The parameters that send a condition, written with the builders above, in one version's encoding. */
export function filtered(condition: string, version = "2.0.0") {
  const { name, id, escape: escaping, unit } = ENCODINGS[version];
  const spelt = (version === "1.0.0" ? asGml2(condition) : condition)
    .replaceAll("ValueReference", name)
    .replaceAll("ResourceId rid", id)
    .replaceAll("escapeChar=", `${escaping}=`)
    .replaceAll("uom=", `${unit}=`);
  const [own, ofGml] = version === "2.0.0" ? ["fes/2.0", "gml/3.2"] : ["ogc", "gml"];
  const namespaces = `xmlns:f="http://www.opengis.net/${own}" xmlns:gml="http://www.opengis.net/${ofGml}"`;
  return { version, filter: op(`Filter ${namespaces}`, spelt) };
}
