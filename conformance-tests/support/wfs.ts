export const WFS_VERSIONS = ["1.0.0", "1.1.0", "2.0.0"];
export const BY_ID = "urn:ogc:def:query:OGC-WFS::GetFeatureById";

/** An XML request in the namespaces of that version. `f` is the prefix of its Filter Encoding. */
export function wfsBody(version: string, operation: string, attributes = "", content = "") {
  const [wfs, filter, gml] = version === "2.0.0" ? ["wfs/2.0", "fes/2.0", "gml/3.2"] : ["wfs", "ogc", "gml"];
  const namespaces = `xmlns="http://www.opengis.net/${wfs}" xmlns:f="http://www.opengis.net/${filter}" xmlns:gml="http://www.opengis.net/${gml}"`;
  return `<${operation} service="WFS" version="${version}" ${namespaces} ${attributes}>${content}</${operation}>`;
}

export const equalTo = (property: string, value: string) =>
  `<f:Filter><f:PropertyIsEqualTo><f:PropertyName>${property}</f:PropertyName><f:Literal>${value}</f:Literal></f:PropertyIsEqualTo></f:Filter>`;

/** The feature ids of the demo's signals, as SQL gives them to that login. */
export async function signalIds(database, login: string, where = "true", order = "id") {
  const rows = await database.sqlAs(login, `SELECT id FROM traffic.signals WHERE ${where} ORDER BY ${order}`);
  return rows.map(({ id }) => `signals.${id}`);
}

/** West, south, east, north. It cuts through the signals of Alameda and of Oakland. */
export const SIGNALS_BOX = [-122.27, 37.76, -122.22, 37.8];
export const IN_SIGNALS_BOX = `ST_Intersects(geom, ST_MakeEnvelope(${SIGNALS_BOX}, 4326))`;

/** What a client must end up with: `[id, name, longitude, latitude]` for each signal that SQL gives that login. */
export async function signalRows(database, login: string, where = "true", order = "id") {
  const columns = "id, name, ST_X(geom) AS x, ST_Y(geom) AS y";
  const rows = await database.sqlAs(
    login,
    `SELECT ${columns} FROM traffic.signals WHERE ${where} ORDER BY ${order}`,
  );
  if (rows.length === 0)
    throw new Error(`${login} has no signal where ${where}, so the test would prove nothing.`);
  return rows.map(Object.values);
}
