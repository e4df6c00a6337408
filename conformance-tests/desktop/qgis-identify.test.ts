import { expect, test } from "vitest";
import { AS_JSON, AS_TEXT, PLACE, SHAPES, serveEveryType } from "../clients/site.ts";
import { inQgis } from "../support/qgis.ts";

const IDENTIFY = `
def identify(table, kind, crs="EPSG:4326", place=given["place"]):
    source = f"url={given['url']}/wms&username={given['login']}&password={given['password']}&layers=t:{table}&styles=&format=image/png&crs={crs}"
    layer = QgsRasterLayer(source, table, "wms")
    project = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), layer.crs(), QgsProject.instance())
    view = project.transformBoundingBox(QgsRectangle(9, 49, 12, 52))
    found = layer.dataProvider().identify(project.transform(*place), kind, view, 400, 400).results().values()
    if kind != QgsRaster.IdentifyFormatFeature:
        return "".join(found)
    features = [feature for stores in found for store in stores for feature in store.features()]
    return [[dict(zip(f.fields().names(), [each or None for each in f.attributes()])), f.geometry().asWkt(2)] for f in features]
result = {
    "text": identify("things", QgsRaster.IdentifyFormatText),
    "html": identify("things", QgsRaster.IdentifyFormatHtml),
    "feature": identify("things", QgsRaster.IdentifyFormatFeature),
    "bare": identify("things", QgsRaster.IdentifyFormatFeature, place=[11, 51]),
    "projected": identify("things", QgsRaster.IdentifyFormatFeature, "EPSG:3857"),
    "nothing": identify("things", QgsRaster.IdentifyFormatFeature, place=[9.5, 49.5]),
    "shapes": [identify(table, QgsRaster.IdentifyFormatFeature, place=[11, 51])[0][1] for table in given["shapes"]],
}
`;

const { given } = await serveEveryType();
const found = await inQgis(IDENTIFY, { ...given, place: PLACE });

test("the Text and HTML formats show every value", () => {
  for (const [name, text] of Object.entries(AS_TEXT)) {
    const escaped = text.replace(
      /[&<>"]/g,
      (c) => `&${{ "&": "amp", "<": "lt", ">": "gt", '"': "quot" }[c]};`,
    );
    expect(found.text).toContain(`  ${name} = ${text}\n`);
    expect(found.html).toContain(`>${name}</th><td>${escaped}</td>`);
  }
});

test("the Feature format keeps every value's type and text", () => {
  expect(found.feature).toEqual([[AS_JSON, "Point (10.5 50.25)"]]);
  expect(found.projected).toEqual([[AS_JSON, "Point (1168854.65 6489684.54)"]]);
  expect(Object.values(found.bare[0][0]).filter(Boolean)).toEqual([2]);
  expect(found.nothing).toEqual([]);
});

test("the Feature format has every kind of shape", () => {
  const plain = (wkt) => wkt.toUpperCase().replaceAll(" ", "");
  expect(found.shapes.map(plain)).toEqual(Object.values(SHAPES).map(plain));
});
