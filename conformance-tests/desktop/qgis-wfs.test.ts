import { describe, expect, test } from "vitest";
import { scratchDir } from "../support/files.ts";
import { inQgis, wfsSource } from "../support/qgis.ts";
import { startDemo } from "../support/server.ts";
import { IN_SIGNALS_BOX, SIGNALS_BOX, signalRows, WFS_VERSIONS } from "../support/wfs.ts";

const READ = `
def read(source, subset="", box=None):
    layer = QgsVectorLayer(source, "signals", "WFS")
    assert layer.isValid() and layer.setSubsetString(subset), source
    request = QgsFeatureRequest().setFilterRect(QgsRectangle(*box)) if box else QgsFeatureRequest()
    rows = [[f["id"], f["name"], *f.geometry().asPoint()] for f in layer.getFeatures(request)]
    return {"rows": sorted(rows), "count": layer.featureCount()}
result = [read(**job) for job in given]
`;

const config = scratchDir({ "capabilities/service.yaml": "limits: { pageSize: 50 }" });
const { database, server } = await startDemo({ config });
await database.sql("UPDATE traffic.signals SET name = 'A+B & Peña' WHERE id % 20 = 0");
const source = (login, options) => wfsSource(`${server.url}/wfs`, login, "traffic:signals", options);

/** Each is both a QGIS expression and SQL. */
const SUBSETS = [
  "name = 'A+B & Peña'",
  "name LIKE '%St _ %' AND id > 3",
  "name ILIKE 'a+b%'",
  "control_type IN ('adaptive', 'fixed_time')",
  "lower(name) = 'a+b & peña'",
];

describe.each(WFS_VERSIONS)("QGIS on WFS %s", (version) => {
  test.each(["alameda1", "oakland1"])("reads, pages and filters as %s", async (login) => {
    const jobs = [
      ["true", { source: source(login, { version }) }],
      [IN_SIGNALS_BOX, { source: source(login, { version, restrictToRequestBBOX: 1 }), box: SIGNALS_BOX }],
      ...SUBSETS.map((subset) => [subset, { source: source(login, { version }), subset }]),
    ];
    const results = await inQgis(
      READ,
      jobs.map(([, job]) => job),
    );
    for (const [index, [where]] of jobs.entries()) {
      expect(results[index].rows, where).toEqual(await signalRows(database, login, where));
    }
  });
});

test("QGIS counts 58, 609 and 688 signals, and 746 once Alameda shares too", async () => {
  const counts = async (...logins) => {
    const results = await inQgis(
      READ,
      logins.map((login) => ({ source: source(login, { version: "auto" }) })),
    );
    return results.map(({ rows, count }) => [rows.length, count]);
  };
  expect(await counts("alameda1", "oakland1", "alamedacnty1")).toEqual([
    [58, 58],
    [609, 609],
    [688, 688],
  ]);
  await database.sqlAs("alameda1", "SELECT sightline.share(login => 'alamedacnty1')");
  const logged = server.log().length;
  expect(await counts("alamedacnty1")).toEqual([[746, 746]]);
  // It fetched them in pages of the advertised size.
  const requests = () => server.log().slice(logged).split('"GetFeature"').length - 1;
  await expect.poll(requests).toBeGreaterThanOrEqual(Math.ceil(746 / 50));
});
