import { describe, expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { outputOf } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";
import { IN_SIGNALS_BOX, SIGNALS_BOX, signalRows, WFS_VERSIONS } from "../support/wfs.ts";

const config = scratchDir({ "capabilities/service.yaml": "limits: { pageSize: 50 }" });
const { database, server } = await startDemo({ config });
const as = (login) => ({ env: { GDAL_HTTP_USERPWD: `${login}:${PASSWORD}`, OGR_WFS_PAGE_SIZE: "50" } });

async function read(source, flags, options) {
  const output = ["-f", "GeoJSON", "-lco", "SIGNIFICANT_FIGURES=17", "/vsistdout/"];
  const { features } = JSON.parse(await outputOf("ogr2ogr", [...output, source, ...flags], options));
  return features.map(({ properties: { id, name }, geometry }) => [id, name, ...geometry.coordinates]);
}
/** GDAL's GeoJSON writer drops the last digit or two of a coordinate. */
const closely = (rows) =>
  rows.map(([id, name, ...xy]) => [id, name, ...xy.map((value) => expect.closeTo(value, 12))]);

describe.each(WFS_VERSIONS)("ogr2ogr on WFS %s", (version) => {
  const source = `WFS:${server.url}/wfs?VERSION=${version}`;
  const WHERE =
    "(name LIKE '%St _ %' OR id < 5) AND control_type IN ('adaptive', 'fixed_time') AND agency <> 'x'";

  test.each(["alameda1", "oakland1"])("reads, pages and filters as %s", async (login) => {
    const paged = { env: { ...as(login).env, OGR_WFS_PAGING_ALLOWED: "ON" } };
    for (const [where, flags] of [
      ["true", []],
      [WHERE, ["-where", WHERE]],
      [IN_SIGNALS_BOX, ["-spat", ...SIGNALS_BOX.map(String)]],
    ]) {
      const rows = await read(source, ["traffic:signals", ...flags], paged);
      expect(rows, where).toEqual(closely(await signalRows(database, login, where)));
    }
  });
});

test("ogr2ogr sorts and selects through the server", async () => {
  for (const [sql, order] of [
    ['SELECT * FROM "traffic:signals" ORDER BY id DESC', "id DESC"],
    ['SELECT id, name FROM "traffic:signals"', "id"],
  ]) {
    const rows = await read(`WFS:${server.url}/wfs`, ["-sql", sql], as("alameda1"));
    expect(rows).toEqual(closely(await signalRows(database, "alameda1", "true", order)));
  }
});

test("credentials in a service file, which GDAL sends only when challenged, give that login's rows", async () => {
  const file = `<OGRWFSDataSource><URL>${server.url}/wfs</URL><HttpAuth>ANY</HttpAuth><UserPwd>alameda1:${PASSWORD}</UserPwd></OGRWFSDataSource>`;
  expect(await read(`${scratchDir({ "wfs.xml": file })}/wfs.xml`, ["traffic:signals"], {})).toHaveLength(58);
});

test.each([
  ["alameda1", 58],
  ["oakland1", 609],
  ["alamedacnty1", 688],
])("ogrinfo counts the signals of %s", async (login, count) => {
  const summary = await outputOf(
    "ogrinfo",
    ["-ro", "-so", `WFS:${server.url}/wfs`, "traffic:signals"],
    as(login),
  );
  expect(summary).toContain(`Feature Count: ${count}\n`);
  expect(summary).toMatch(/Geometry: Point.*installed_on: Date .*accessible: Integer\(Boolean\)/s);
});
