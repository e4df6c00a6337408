import { expect, test } from "vitest";
import { inQgis, wfsSource } from "../support/qgis.ts";
import { startDemo } from "../support/server.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";

const EDIT = `
layer = QgsVectorLayer(given["source"], "signals", "WFS")
at = lambda x, y: QgsGeometry.fromPointXY(QgsPointXY(x, y))
# Read to the end: QGIS can drop an edit to a feature that it handed out during a download.
features = lambda: list(layer.getFeatures())
named = lambda name: next(f for f in features() if f["name"] == name).id()
def change(fid, **values):
    for name, value in values.items():
        assert layer.changeAttributeValue(fid, layer.fields().indexOf(name), value)
def save():
    assert layer.commitChanges(), layer.commitErrors()

assert layer.startEditing()
for name in ["added", "changed", "deleted"]:
    feature = QgsFeature(layer.fields())
    feature["name"], feature["notes"], feature["installed_on"] = name, " 007 <Peña> & 東 ", QDate(2020, 1, 2)
    feature.setGeometry(at(-122.25, 37.81))
    assert layer.addFeature(feature)
save()

layer.startEditing()
assert layer.changeGeometry(named("changed"), at(-122.2612345678, 37.8212345678))
change(named("changed"), notes=NULL, status="flashing", accessible=True, installed_on=QDate(2021, 3, 4))
assert layer.deleteFeature(named("deleted"))
save()

layer.startEditing()
change(next(f for f in features() if f["agency"] == "alameda").id(), notes="not mine")
result = {"saved": layer.commitChanges(), "errors": " ".join(layer.commitErrors())}
`;

const { database, server } = await startDemo();
await database.sqlAs("alameda1", "SELECT sightline.share(login => 'oakland_editor')");
const OURS = "name IN ('added', 'changed', 'deleted')";
const others = () => database.sql(`SELECT s::text FROM traffic.signals s WHERE NOT ${OURS} ORDER BY id`);

test.each(WFS_VERSIONS)("QGIS on WFS %s edits its agency's signals, and no others", async (version) => {
  await database.sql(`DELETE FROM traffic.signals WHERE ${OURS}`);
  const before = await others();
  const source = wfsSource(`${server.url}/wfs`, "oakland_editor", "traffic:signals", { version });
  expect(await inQgis(EDIT, { source })).toEqual({
    saved: false,
    errors: expect.stringMatching(
      /Nothing in this request was saved.*You may view but not change "signals\.\d+"/,
    ),
  });
  const rows = await database.sql(`SELECT name, agency, notes, status, accessible, installed_on::text,
    ST_X(geom), ST_Y(geom) FROM traffic.signals WHERE ${OURS} ORDER BY name`);
  expect(rows.map(Object.values)).toEqual([
    ["added", "oakland", " 007 <Peña> & 東 ", "operational", false, "2020-01-02", -122.25, 37.81],
    ["changed", "oakland", null, "flashing", true, "2021-03-04", -122.2612345678, 37.8212345678],
  ]);
  expect(await others()).toEqual(before);
});
