import { defaults as defaultControls, ScaleLine } from "ol/control.js";
import { type Extent, getHeight, getWidth } from "ol/extent.js";
import ImageLayer from "ol/layer/Image.js";
import TileLayer from "ol/layer/Tile.js";
import OlMap from "ol/Map.js";
import { fromLonLat, toLonLat, transformExtent } from "ol/proj.js";
import ImageSource from "ol/source/Image.js";
import XYZ from "ol/source/XYZ.js";
import View from "ol/View.js";
import { escapeXml } from "../../base/xml/write.ts";
import type { Connection } from "../client/connection.ts";
import { type Drawn, type Frame, getMap } from "../client/wms.ts";
import { site } from "../site.ts";
import { messageOf } from "../ui/hooks.ts";

/** The plain source keeps its picture until the view moves, even when told that it has changed. */
class PictureSource extends ImageSource {
  override changed(): void {
    this.image = null;
    super.changed();
  }
}

/** The OpenLayers map, which shows one WMS picture for each layer. */
export class WmsMap {
  readonly ol: OlMap;
  onProblem: (message: string | undefined) => void = () => undefined;
  readonly #connection: Connection;
  /** By all that a picture depends on. */
  #layers = new Map<string, ImageLayer<ImageSource>>();

  constructor(connection: Connection) {
    this.#connection = connection;
    const { basemap } = site;
    const tiles =
      basemap &&
      new XYZ({ url: basemap.url, attributions: escapeXml(basemap.attribution ?? ""), maxZoom: 19 });
    this.ol = new OlMap({
      layers: tiles ? [new TileLayer({ source: tiles })] : [],
      controls: defaultControls({ rotate: false, attributionOptions: { collapsible: false } }).extend([
        new ScaleLine(),
      ]),
      view: new View({ center: [0, 0], zoom: 2, maxZoom: 22, enableRotation: false }),
    });
  }

  get frame(): Frame {
    const [width = 1, height = 1] = this.ol.getSize() ?? [];
    return {
      extent: this.ol.getView().calculateExtent(),
      width: Math.round(width),
      height: Math.round(height),
      pixelRatio: 1,
    };
  }

  /** Longitude, latitude and zoom, rounded to keep the URL short. */
  get position(): number[] {
    const view = this.ol.getView();
    const centre = toLonLat(view.getCenter() ?? [0, 0]).map((degrees) => Number(degrees.toFixed(6)));
    return [...centre, Number(view.getZoom()?.toFixed(2))];
  }

  set position([longitude = 0, latitude = 0, zoom = 2]: number[]) {
    this.ol.getView().setCenter(fromLonLat([longitude, latitude]));
    this.ol.getView().setZoom(zoom);
  }

  fit([west = 0, south = 0, east = 0, north = 0]: Extent): void {
    const extent = transformExtent(
      [west, Math.max(south, -85), east, Math.min(north, 85)],
      "EPSG:4326",
      "EPSG:3857",
    );
    this.ol.getView().fit(extent, { padding: [32, 32, 32, 32], maxZoom: 17 });
  }

  /** From the bottom up. A layer that has not changed is not fetched again. */
  show(wanted: readonly Drawn[]): void {
    const before = this.#layers;
    this.#layers = new Map();
    for (const [index, drawn] of wanted.entries()) {
      const key = JSON.stringify(drawn);
      const layer = before.get(key) ?? this.#add(drawn);
      layer.setZIndex(index + 1);
      this.#layers.set(key, layer);
    }
    for (const [key, layer] of before) if (!this.#layers.has(key)) this.ol.removeLayer(layer);
  }

  refresh(): void {
    for (const layer of this.#layers.values()) layer.getSource()?.changed();
  }

  #add(drawn: Drawn): ImageLayer<ImageSource> {
    let previous: AbortController | undefined;
    const source = new PictureSource({
      loader: async (extent, resolution, screenRatio) => {
        previous?.abort();
        previous = new AbortController();
        const { signal } = previous;
        const [across, down] = [getWidth(extent) / resolution, getHeight(extent) / resolution];
        const pixelRatio = Math.min(screenRatio, site.maxImageSize / Math.max(across, down));
        const [width, height] = [
          Math.max(1, Math.round(across * pixelRatio)),
          Math.max(1, Math.round(down * pixelRatio)),
        ];
        try {
          const image = await createImageBitmap(
            await getMap(this.#connection, drawn, { extent, width, height, pixelRatio }, signal),
          );
          this.onProblem(undefined);
          return { image, extent, pixelRatio };
        } catch (error) {
          if (!signal.aborted) this.onProblem(messageOf(error));
          // An empty picture, so that an old one does not go on showing what may since have been revoked.
          return { image: await createImageBitmap(new ImageData(1, 1)), extent };
        }
      },
    });
    const layer = new ImageLayer({ source });
    this.ol.addLayer(layer);
    return layer;
  }
}
