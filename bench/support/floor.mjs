// The work that no server can skip: fetch the rows as our login, and encode the answer. Nothing is drawn.
import pg from "pg";
import sharp from "sharp";
import { encodeImage, PNG } from "../../dist/maps/render/encode.js";
import { PASSWORD } from "../setup/data.mjs";

export async function connectAs(port, database, user) {
  const types = { getTypeParser: () => (text) => text };
  const client = new pg.Client({
    host: "127.0.0.1",
    port,
    database,
    user,
    password: PASSWORD,
    types,
  });
  await client.connect();
  return client;
}

export const fetchRows = async (client, { sql }) =>
  (await client.query({ text: sql, rowMode: "array" })).rows;

const scratch = Buffer.alloc(25);
function coordinates(hex) {
  scratch.write(hex, "hex");
  return [scratch.readDoubleLE(9), scratch.readDoubleLE(17)];
}

const WRITERS = {
  gml([id, agency, name, kind, installed, lanes, volume, geom]) {
    const [x, y] = coordinates(geom);
    return `<wfs:member><b:points gml:id="points.${id}"><b:id>${id}</b:id><b:agency_id>${agency}</b:agency_id><b:name>${name.replaceAll("&", "&amp;")}</b:name><b:class>${kind}</b:class><b:installed>${installed}</b:installed><b:lanes>${lanes}</b:lanes><b:volume>${volume}</b:volume><b:geom><gml:Point gml:id="points.${id}.geom" srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>${y} ${x}</gml:pos></gml:Point></b:geom></b:points></wfs:member>`;
  },
  geojson([id, agency, name, kind, installed, lanes, volume, geom]) {
    const [x, y] = coordinates(geom);
    return `{"type":"Feature","id":"points.${id}","geometry":{"type":"Point","coordinates":[${x},${y}]},"properties":{"id":${id},"agency_id":${agency},"name":${JSON.stringify(name)},"class":"${kind}","installed":"${installed}","lanes":${lanes},"volume":${volume}}},`;
  },
};

/** A function from rows to bytes. For a map, it encodes the finished pixels of `body` again. */
export async function encoderFor({ format }, body) {
  if (format !== "png") return (rows) => Buffer.from(rows.map(WRITERS[format]).join(""));
  const { data, info } = await sharp(body).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  return () => encodeImage({ data, width: info.width, height: info.height }, PNG, false);
}
