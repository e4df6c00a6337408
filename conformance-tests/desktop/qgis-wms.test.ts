import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { inQgis } from "../support/qgis.ts";
import { startDemo } from "../support/server.ts";
import { centreOfInk, pixelsOf } from "../support/wms.ts";

const USE = `
def use(login, crs, x, y, reach, folder):
    def opened(name):
        source = f"url={given['url']}&username={login}&password={given['password']}&layers={name}&styles=&format=image/png&crs={crs}"
        layer = QgsRasterLayer(source, name, "wms")
        assert layer.isValid(), layer.error().message()
        return layer
    def draw(name, layers, box):
        settings = QgsMapSettings()
        settings.setLayers(layers)
        settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
        settings.setOutputSize(QSize(400, 400))
        settings.setExtent(box)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(f"{folder}/{name}.png")
    signals = opened("traffic:signals")
    box = QgsRectangle(x - reach, y - reach, x + 3 * reach, y + 3 * reach)
    draw("signal", [signals], box)
    draw("town", [signals, opened("basemap")], box.buffered(40 * reach))
    provider = signals.dataProvider()
    fetcher, waiting = provider.getLegendGraphicFetcher(None), QEventLoop()
    fetcher.finish.connect(lambda image: (image.save(f"{folder}/legend.png"), waiting.quit()))
    fetcher.error.connect(waiting.quit)
    fetcher.start()
    waiting.exec_()
    def identify(kind):
        return provider.identify(QgsPointXY(x, y), kind, box, 400, 400).results().values()
    stores = [store for found in identify(QgsRaster.IdentifyFormatFeature) for store in found]
    return {
        "features": [[f["name"], *f.geometry().asPoint()] for store in stores for f in store.features()],
        "html": "".join(identify(QgsRaster.IdentifyFormatHtml)),
    }
result = [use(**job) for job in given["jobs"]]
`;

const { database, server } = await startDemo();
const pixelsIn = (folder, name) =>
  pixelsOf({ type: "image/png", bytes: readFileSync(join(folder, `${name}.png`)) });

test.each([
  [4326, 0.0001],
  [3857, 10],
  [2227, 30],
])("QGIS draws, identifies and shows the legend in EPSG:%i as two logins", async (srid, reach) => {
  const [{ name, x, y }] = await database.sqlAs(
    "oakland_viewer",
    `SELECT name, ST_X(p) x, ST_Y(p) y FROM traffic.signals, ST_Transform(geom, ${srid}) p WHERE status = 'operational' ORDER BY id LIMIT 1 OFFSET 100`,
  );
  const logins = ["oakland_viewer", "oakland_editor"];
  const jobs = logins.map((login) => ({ login, crs: `EPSG:${srid}`, x, y, reach, folder: scratchDir() }));
  const results = await inQgis(USE, { url: `${server.url}/wms`, password: PASSWORD, jobs });

  const legends = [];
  for (const [index, { folder }] of jobs.entries()) {
    // The signal's label lies further off than this.
    const ink = (await pixelsIn(folder, "signal")).ink().filter(([i, j]) => Math.hypot(i - 100, j - 300) < 9);
    const [column, row] = centreOfInk(ink);
    expect(Math.hypot(column - 100, row - 300)).toBeLessThan(1);
    expect((await pixelsIn(folder, "town")).colours().length).toBeGreaterThan(100);
    expect(results[index].features).toEqual([[name, expect.closeTo(x, 2), expect.closeTo(y, 2)]]);
    expect(results[index].html).toContain(name.replaceAll("&", "&amp;"));
    legends.push((await pixelsIn(folder, "legend")).colours());
  }
  expect(legends[0].length).toBeGreaterThan(10);
  expect(legends[1]).not.toEqual(legends[0]);
});
