import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { inQgis, wfsSource } from "../support/qgis.ts";
import { startDemo } from "../support/server.ts";
import { signalRows } from "../support/wfs.ts";
import { pixelsOf, WHITE } from "../support/wms.ts";

const READ = `
def read(source):
    layer = QgsVectorLayer(source, "signals", "OAPIF")
    assert layer.isValid(), source
    return sorted([f["id"], f["name"], *f.geometry().asPoint()] for f in layer.getFeatures())
result = [read(source) for source in given]
`;
const DRAW = `
# Vector tiles take a login only from a stored configuration.
manager, login = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
assert manager.setMasterPassword("master", True)
login.setName("demo")
login.setConfigMap({"username": "oakland1", "password": given["password"]})
assert manager.storeAuthenticationConfig(login)[0]
tiles = f"type=xyz&zmin=0&zmax=20&authcfg={login.id()}&url={given['url']}"
layers = {"mvt": QgsVectorTileLayer(tiles + ".mvt", "mvt"), "png": QgsRasterLayer(tiles + ".png", "png", "wms")}
for name, layer in layers.items():
    assert layer.isValid(), name
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(600, 600))
    settings.setExtent(QgsRectangle(*given["box"]))
    job, waiting = QgsMapRendererParallelJob(settings), QEventLoop()
    job.finished.connect(waiting.quit)
    job.start()
    waiting.exec_()
    job.renderedImage().save(f"{given['folder']}/{name}.png")
result = list(layers)
`;

const { database, server } = await startDemo();

test("QGIS reads 58, 609 and 688 signals", async () => {
  const logins = ["alameda1", "oakland1", "alamedacnty1"];
  const sources = logins.map((login) =>
    wfsSource(`${server.url}/ogc`, login, "traffic:signals", { pageSize: 100 }),
  );
  const results = await inQgis(READ, sources);
  expect(results.map((rows) => rows.length)).toEqual([58, 609, 688]);
  expect(results[2]).toEqual(await signalRows(database, "alamedacnty1"));
});

test("QGIS draws each signal in its place from vector tiles and from PNG tiles", async () => {
  const [west, south, metresPerPixel] = [-13616000, 4545000, 20];
  const box = [west, south, west + 600 * metresPerPixel, south + 600 * metresPerPixel];
  const url = `${server.url}/ogc/collections/traffic:signals/tiles/{z}/{x}/{y}`;
  const folder = scratchDir();
  const places = await database.sqlAs(
    "oakland1",
    `SELECT ST_X(p) x, ST_Y(p) y FROM traffic.signals, ST_Transform(geom, 3857) p WHERE p && ST_MakeEnvelope(${box})`,
  );
  expect(places.length).toBeGreaterThan(100);
  const drawn = await inQgis(DRAW, { url, password: PASSWORD, box, folder });
  // QGIS leaves a tile that failed blank, and says nothing.
  expect(server.log()).not.toMatch(/"status":5\d\d/);
  for (const name of drawn) {
    const { at, ink } = await pixelsOf({
      type: "image/png",
      bytes: readFileSync(join(folder, `${name}.png`)),
    });
    const pixel = ({ x, y }) => [x - west, box[3] - y].map((metres) => Math.floor(metres / metresPerPixel));
    expect(places.filter((place) => at(...pixel(place)) === WHITE).length, name).toBe(0);
    expect(ink().length, name).toBeLessThan(600 * 150);
  }
});
