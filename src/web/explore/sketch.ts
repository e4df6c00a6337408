import { containsExtent, getCenter } from "ol/extent.js";
import Feature from "ol/Feature.js";
import GeoJSON from "ol/format/GeoJSON.js";
import type { Type } from "ol/geom/Geometry.js";
import { Draw, type Interaction, Modify } from "ol/interaction.js";
import VectorLayer from "ol/layer/Vector.js";
import type OlMap from "ol/Map.js";
import VectorSource from "ol/source/Vector.js";
import { Circle, Fill, Stroke, Style } from "ol/style.js";
import type { Shape } from "../client/wfs.ts";

const geoJson = new GeoJSON({ featureProjection: "EPSG:3857" });

function ring(color: string, width: number): Style {
  const stroke = new Stroke({ color, width });
  const fill = new Fill({ color: "rgba(214, 40, 120, 0.08)" });
  return new Style({ stroke, fill, image: new Circle({ radius: 11, stroke, fill }) });
}

/** The one geometry that is selected or being edited, drawn above the map. */
export class Sketch {
  readonly #map: OlMap;
  readonly #source = new VectorSource();
  #tools: Interaction[] = [];

  constructor(map: OlMap) {
    this.#map = map;
    map.addLayer(
      new VectorLayer({
        source: this.#source,
        zIndex: 1000,
        style: [ring("#ffffff", 6), ring("#d62878", 3)],
      }),
    );
  }

  get isEditing(): boolean {
    return this.#tools.length > 0;
  }

  show(shape: Shape | null | undefined): void {
    this.#source.clear();
    if (shape) this.#source.addFeature(new Feature(geoJson.readGeometry(shape) ?? undefined));
  }

  /** Pans to it if it is not in view. */
  reveal(): void {
    const extent = this.#source.getFeatures()[0]?.getGeometry()?.getExtent();
    const view = this.#map.getView();
    if (extent && !containsExtent(view.calculateExtent(), extent))
      view.animate({ center: getCenter(extent), duration: 250 });
  }

  /** Lets vertices be dragged and, with `drawn`, a new geometry of that type be drawn. Gives a way to stop. */
  edit(drawn: Type | undefined, onChange: (shape: Shape) => void): () => void {
    const report = (feature: Feature | undefined): void => {
      const geometry = feature?.getGeometry();
      if (geometry) onChange(geoJson.writeGeometryObject(geometry, { decimals: 10 }) as Shape);
    };
    const modify = new Modify({ source: this.#source });
    modify.on("modifyend", ({ features }) => report(features.item(0)));
    const draw = drawn && new Draw({ type: drawn });
    draw?.on("drawend", ({ feature }) => report(feature));
    const tools = draw ? [draw, modify] : [modify];
    this.#tools = tools;
    for (const tool of tools) this.#map.addInteraction(tool);
    return (): void => {
      for (const tool of tools) this.#map.removeInteraction(tool);
      this.#tools = [];
    };
  }
}
