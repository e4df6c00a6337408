import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { countWithOgrinfo, featuresOf } from "../support/counts.ts";
import { outputOf } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";

const { database, server } = await startDemo();

const SIGNALS = "traffic:signals";
const agenciesIn = (features) => [...new Set(features.map(({ properties }) => properties.agency))].sort();

async function counts(login) {
  const psql = join(inject("cluster").binDir, "psql");
  return {
    psql: Number(
      await outputOf(psql, ["-XAtc", "SELECT count(*) FROM traffic.signals", database.urlAs(login)]),
    ),
    ogrinfo: await countWithOgrinfo(server, login, SIGNALS),
    features: (await featuresOf(server.as(login), SIGNALS)).length,
  };
}

test.each([
  ["alameda1", 58],
  ["oakland1", 609],
  ["alamedacnty1", 688],
])("%s counts %i signals with every client", async (login, count) => {
  expect(await counts(login)).toEqual({ psql: count, ogrinfo: count, features: count });
});

test("a share adds Alameda's signals, and the first request after unshare lacks them", async () => {
  await database.sqlAs("alameda1", "SELECT sightline.share(login => 'alamedacnty1')");
  expect(await counts("alamedacnty1")).toEqual({ psql: 746, ogrinfo: 746, features: 746 });

  await database.sqlAs("alameda1", "SELECT sightline.unshare(login => 'alamedacnty1')");
  const features = await featuresOf(server.as("alamedacnty1"), SIGNALS);
  expect(features).toHaveLength(688);
  expect(agenciesIn(features)).toEqual(["alameda_county", "oakland"]);
});

test("/public/ follows publish and unpublish at once", async () => {
  expect(await featuresOf(server.public, SIGNALS)).toEqual([]);
  expect(agenciesIn(await featuresOf(server.public, "traffic:corridors"))).toEqual(["oakland"]);

  await database.sqlAs("alameda1", "SELECT sightline.publish('traffic.signals')");
  const published = await featuresOf(server.public, SIGNALS);
  expect([published.length, agenciesIn(published)]).toEqual([58, ["alameda"]]);
  expect(await featuresOf(server.as("oakland1"), SIGNALS)).toHaveLength(609 + 58);

  await database.sqlAs("alameda1", "SELECT sightline.unpublish('traffic.signals')");
  expect(await featuresOf(server.public, SIGNALS)).toEqual([]);
});

test.each(["demo", "wrong"])("/public/ ignores a login sent with the password %s", async (password) => {
  const parameters = { request: "GetFeature", typeNames: SIGNALS, resultType: "hits" };
  const response = await server.as("oakland1", password).get("/public/wfs", parameters);
  expect(response.text).toContain('numberMatched="0"');
});

test("signal_details shows controller data to its owner alone", async () => {
  const withController = (features) =>
    features.filter(({ properties: p }) => p.model || p.firmware || p.cabinet || p.ip_address);
  const county = await featuresOf(server.as("alamedacnty1"), "traffic:signal_details");
  expect(county).toHaveLength(688);
  expect(agenciesIn(withController(county))).toEqual(["alameda_county"]);

  const oakland = await featuresOf(server.as("oakland1"), "traffic:signal_details");
  expect(agenciesIn(withController(oakland))).toEqual(["oakland"]);
  await expect(featuresOf(server.public, "traffic:signal_details")).rejects.toThrow(/^400/);
});
