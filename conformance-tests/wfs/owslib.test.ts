import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { outputOf, PYTHON } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";
import { IN_SIGNALS_BOX, SIGNALS_BOX, signalRows, WFS_VERSIONS } from "../support/wfs.ts";

const READ = `
import json, sys
from owslib import fes, fes2
from owslib.etree import etree
from owslib.wfs import WebFeatureService
url, version, password, box, logins = json.load(sys.stdin)
f = fes2 if version == "2.0.0" else fes

def read(login):
    wfs = WebFeatureService(url, version=version, username=login, password=password)
    def rows(**asked):
        answer = wfs.getfeature(typename=["traffic:signals"], outputFormat="json", **asked)
        return [[x["properties"]["id"], x["properties"]["name"], *x["geometry"]["coordinates"]]
                for x in json.loads(answer.read())["features"]]
    where = lambda operator: rows(filter=etree.tostring(operator.toXML()).decode())
    paged = []
    while page := rows(startindex=len(paged), maxfeatures=50):
        paged += page
    return [
        paged,
        where(f.PropertyIsEqualTo("name", "A+B & Peña")),
        where(f.PropertyIsLike("name", "%St _ %")),
        where(f.Or([f.PropertyIsEqualTo("control_type", x) for x in ("adaptive", "fixed_time")])),
        rows(bbox=box),
    ]
print(json.dumps([read(login) for login in logins]))
`;
const IN_SQL = [
  "true",
  "name = 'A+B & Peña'",
  "name LIKE '%St _ %'",
  "control_type IN ('adaptive', 'fixed_time')",
  IN_SIGNALS_BOX,
];
const LOGINS = ["alameda1", "oakland1"];

const { database, server } = await startDemo();
await database.sql("UPDATE traffic.signals SET name = 'A+B & Peña' WHERE id % 20 = 0");

test.each(WFS_VERSIONS)("OWSLib reads, pages and filters on WFS %s as two logins", async (version) => {
  const input = JSON.stringify([`${server.url}/wfs`, version, PASSWORD, SIGNALS_BOX, LOGINS]);
  const results = JSON.parse(await outputOf(PYTHON, ["-c", READ], { input }));
  for (const [at, login] of LOGINS.entries()) {
    for (const [index, where] of IN_SQL.entries()) {
      expect(results[at][index], where).toEqual(await signalRows(database, login, where));
    }
  }
});
