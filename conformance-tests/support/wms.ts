import sharp from "sharp";
import { createDatabase } from "./database.ts";
import { scratchDir } from "./files.ts";
import { outputOf } from "./programs.ts";
import { startServer } from "./server.ts";

export const WMS_VERSIONS = ["1.1.1", "1.3.0"];
export const [RED, GREEN, BLUE, WHITE] = ["ff0000ff", "00ff00ff", "0000ffff", "ffffffff"];

/** A map 100 pixels square, in which a pixel is a hundredth of a degree. */
export const MAP = {
  request: "GetMap",
  crs: "CRS:84",
  bbox: "0,0,1,1",
  width: 100,
  height: 100,
  format: "image/png",
  styles: "",
};
export const identifying = (layers: string, i: number, j: number, more = {}) => ({
  ...MAP,
  request: "GetFeatureInfo",
  layers,
  query_layers: layers,
  info_format: "application/json",
  i,
  j,
  ...more,
});

/** The pixels of a response, as `rrggbbaa`. Ink is whatever differs from the background. */
export async function pixelsOf(response) {
  if (!response.type.startsWith("image/")) throw new Error(`Not a picture: ${response.text}`);
  const { data, info } = await sharp(response.bytes)
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const at = (x: number, y: number) => data.toString("hex", (y * width + x) * 4, (y * width + x + 1) * 4);
  const within = (left = 0, top = 0, across = width, down = height) =>
    Array.from({ length: across * down }, (_, n) => [left + (n % across), top + Math.floor(n / across)]);
  const ink = (background = WHITE) => within().filter(([x, y]) => at(x, y) !== background);
  const colours = (...area: number[]) => [...new Set(within(...area).map(([x, y]) => at(x, y)))];
  return { width, height, at, ink, colours };
}

export const centreOfInk = (ink: number[][]) =>
  [0, 1].map((axis) => ink.reduce((sum, pixel) => sum + pixel[axis] + 0.5, 0) / ink.length);

const fill = (colour: string) =>
  `<Fill><CssParameter name="fill">#${colour.slice(0, 6)}</CssParameter></Fill>`;
export const area = (colour: string) => `<PolygonSymbolizer>${fill(colour)}</PolygonSymbolizer>`;
export const square = (colour: string, size: number | string = 10) =>
  `<PointSymbolizer><Graphic><Mark><WellKnownName>square</WellKnownName>${fill(colour)}</Mark><Size>${size}</Size></Graphic></PointSymbolizer>`;
export const column = (name: string) => `<ogc:PropertyName>${name}</ogc:PropertyName>`;
export const where = (name: string, value: string) =>
  `<ogc:Filter xmlns:ogc="http://www.opengis.net/ogc"><ogc:PropertyIsEqualTo>${column(name)}<ogc:Literal>${value}</ogc:Literal></ogc:PropertyIsEqualTo></ogc:Filter>`;
export const sld = (...rules: string[]) =>
  `<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc">
<NamedLayer><Name>any</Name><UserStyle><FeatureTypeStyle>
${rules.map((rule) => `<Rule>${rule}</Rule>`).join("\n")}
</FeatureTypeStyle></UserStyle></NamedLayer></StyledLayerDescriptor>`;

export const load = (database, file: string, ...options: string[]) =>
  outputOf("ogr2ogr", [
    "-f",
    "PostgreSQL",
    database.adminUrl.replace("postgres:", "postgresql:"),
    file,
    ...options,
  ]);

/** Serves the schema `t` that `setUp` fills, with a list of styles for each of the tables in `styles`. */
export async function serveMaps(setUp, styles = {}, service = {}) {
  const database = await createDatabase("empty");
  const login = await database.createLogin("reader");
  await database.sql("CREATE SCHEMA t");
  await (typeof setUp === "string" ? database.sql(setUp) : setUp(database));
  await database.sql(`GRANT USAGE ON SCHEMA t TO PUBLIC; GRANT SELECT ON ALL TABLES IN SCHEMA t TO ${login}`);
  const files = { "capabilities/service.yaml": JSON.stringify(service) };
  const layers = {};
  for (const [table, byName] of Object.entries(styles)) {
    layers[`t:${table}`] = [{ styles: Object.keys(byName) }];
    for (const [name, text] of Object.entries(byName)) files[`styles/${name}.sld`] = text;
  }
  const config = scratchDir({ ...files, "styles/roles.yaml": JSON.stringify({ layers }) });
  const server = await startServer(database, { config, publicLogin: login });
  const client = server.as(login);
  const draw = async (parameters) => pixelsOf(await client.wms({ ...MAP, ...parameters }));
  return { database, server, login, client, draw };
}
