/** The Layer elements of the capabilities: one caller's groups, layers and styles. */

import { type Box, swapBox, unionOf, WORLD } from "../../base/geo/box.ts";
import { type NamedCrs, shortName, WGS84_SRID } from "../../base/geo/crs.ts";
import { isWebMercator, MERCATOR_LIMIT } from "../../base/geo/projection.ts";
import { boxesFromLonLat } from "../../base/geo/reproject-box.ts";
import { type Content, element, type Markup, optional, tag } from "../../base/xml/write.ts";
import type { Listing } from "../../features/catalog/catalog.ts";
import { layersInGroup, type StyleContext, withStyle } from "../../maps/layers.ts";
import { legendOf } from "../../maps/legend.ts";
import { rulesForCaller, type StyledLayer } from "../../maps/styled-layer.ts";
import { PIXEL_METRES } from "../../maps/view.ts";
import { queryString } from "../common/parameters.ts";
import type { OwsRequest } from "../common/service.ts";
import { inChosenNamespace } from "../common/vendor-parameters.ts";
import { type Dialect, WMS_1_1 } from "./dialects.ts";
import { MAX_LEGEND_SIZE, SWATCH_SIZE } from "./get-legend.ts";
import { keywordList, metadataUrls, onlineResource } from "./metadata.ts";

/** ScaleHint has no way to say infinity, so this stands in. */
const MAX_SCALE_HINT = 1e12;

interface LayerEntry extends Listing {
  /** The layer in each of the caller's styles, the default first. */
  styled: StyledLayer[];
}

export async function layerTree(
  request: OwsRequest,
  dialect: Dialect,
  styleContext: StyleContext,
): Promise<Markup> {
  const { caller, parameters } = request;
  const entries: LayerEntry[] = [];
  for (const listing of await caller.catalog.list(
    inChosenNamespace(await caller.catalog.layers(), parameters).filter(({ geometry }) => geometry),
  )) {
    const styles = await styleContext.styles.stylesFor(caller, listing.layer);
    entries.push({
      ...listing,
      styled: styles.map((style) => withStyle(styleContext, caller, listing.layer, style)),
    });
  }
  return new LayerTree(request, dialect).root(entries);
}

class LayerTree {
  readonly #request: OwsRequest;
  readonly #dialect: Dialect;
  /** Offered for every layer. */
  readonly #commonCrs: NamedCrs[];

  constructor(request: OwsRequest, dialect: Dialect) {
    this.#request = request;
    this.#dialect = dialect;
    const names = [
      ...(dialect === WMS_1_1 ? [] : ["CRS:84"]),
      ...request.config.crs.map((name) => name.toUpperCase()),
    ];
    this.#commonCrs = [...new Set(names)].flatMap((name) => this.#crs(name) ?? []);
  }

  root(entries: readonly LayerEntry[]): Markup {
    const { config } = this.#request;
    const ungrouped = new Set(entries);
    const groups = Object.entries(config.groups).map(([name, group]): Content => {
      const layers = layersInGroup(
        group,
        entries.map(({ layer }) => layer),
      );
      const members = layers.flatMap((layer) => entries.filter((entry) => entry.layer === layer));
      // A name may stand in the document only once, so a layer is listed under its first group.
      const listed = members.filter((member) => ungrouped.delete(member));
      const defaults = members.flatMap(({ styled }) => styled.slice(0, 1));
      return (
        members.length > 0 &&
        element(
          "Layer",
          { queryable: 1 },
          [tag("Name", name), tag("Title", group.title ?? name), optional("Abstract", group.abstract)],
          keywordList(group.keywords),
          this.#boxes(extentOf(members)),
          metadataUrls(this.#dialect, group.metadataUrls),
          listed.length === 0 && this.#style(name, "default", "Default", undefined, defaults),
          listed.map((member) => this.#layer(member)),
        )
      );
    });
    return tag(
      "Layer",
      [tag("Title", config.title), this.#commonCrs.map(({ name }) => tag(this.#dialect.crs, name))],
      this.#boxes(extentOf(entries)),
      groups,
      [...ungrouped].map((entry) => this.#layer(entry)),
    );
  }

  #layer({ layer, extent, styled }: LayerEntry): Markup {
    const own = layer.geometry && this.#crs(shortName(layer.geometry.crs));
    const extra = this.#commonCrs.some(({ name }) => name === own?.name) ? undefined : own;
    return element(
      "Layer",
      { queryable: 1 },
      [tag("Name", layer.name), tag("Title", layer.title), optional("Abstract", layer.abstract)],
      keywordList(layer.config?.keywords),
      optional(this.#dialect.crs, extra?.name),
      this.#boxes(extent.lonLat),
      extra && this.#box(extra, extent.native ?? projected(extent.lonLat, extra)),
      metadataUrls(this.#dialect, layer.config?.metadataUrls),
      styled.map((each) =>
        this.#style(layer.name, each.style.name, each.style.title, each.style.abstract, [each]),
      ),
      this.#scales(styled),
    );
  }

  #style(
    layer: string,
    name: string,
    title: string,
    abstract: string | undefined,
    styled: StyledLayer[],
  ): Markup {
    const { version } = this.#dialect;
    const query = {
      SERVICE: "WMS",
      VERSION: version,
      REQUEST: "GetLegendGraphic",
      FORMAT: "image/png",
      LAYER: layer,
      STYLE: name,
    };
    const { width, height } = legendOf(styled, {
      width: SWATCH_SIZE,
      height: SWATCH_SIZE,
      pixelRatio: 1,
      maxSize: MAX_LEGEND_SIZE,
    });
    const legend = [tag("Format", "image/png"), onlineResource(`${this.#request.url}?${queryString(query)}`)];
    return tag(
      "Style",
      tag("Name", name),
      tag("Title", title),
      optional("Abstract", abstract),
      element("LegendURL", { width, height }, legend),
    );
  }

  /** The range outside which none of the caller's styles draws anything. */
  #scales(styled: readonly StyledLayer[]): Content {
    const rules = styled.flatMap((each) => rulesForCaller(each, each.style.passes.flat()));
    const min = Math.min(...rules.map(({ minScale }) => minScale));
    const max = Math.max(...rules.map(({ maxScale }) => maxScale));
    if (rules.length === 0 || (min === 0 && max === Infinity)) return undefined;
    if (this.#dialect !== WMS_1_1) {
      return [min > 0 && tag("MinScaleDenominator", min), max < Infinity && tag("MaxScaleDenominator", max)];
    }
    // Version 1.1 gives the length on the ground of a pixel's diagonal.
    const diagonal = (scale: number): number => Math.min(scale, MAX_SCALE_HINT) * PIXEL_METRES * Math.SQRT2;
    return element("ScaleHint", { min: diagonal(min), max: diagonal(max) });
  }

  #boxes(lonLat: Box): Content {
    const [west, south, east, north] = lonLat;
    const geographic =
      this.#dialect === WMS_1_1
        ? element("LatLonBoundingBox", { minx: west, miny: south, maxx: east, maxy: north })
        : tag(
            "EX_GeographicBoundingBox",
            [tag("westBoundLongitude", west), tag("eastBoundLongitude", east)],
            [tag("southBoundLatitude", south), tag("northBoundLatitude", north)],
          );
    return [geographic, this.#commonCrs.map((crs) => this.#box(crs, projected(lonLat, crs)))];
  }

  #box({ name, swapped }: NamedCrs, box: Box | undefined): Content {
    if (!box) return undefined;
    const [minx, miny, maxx, maxy] = swapped ? swapBox(box) : box;
    return element("BoundingBox", { [this.#dialect.crs]: name, minx, miny, maxx, maxy });
  }

  #crs(name: string): NamedCrs | undefined {
    return this.#request.caller.catalog.crsRegistry.find(name, this.#dialect.axes);
  }
}

/** A layer without rows claims the whole world, which must not stretch the extent of those that have some. */
function extentOf(entries: readonly LayerEntry[]): Box {
  const boxes = entries.map(({ extent }) => extent.lonLat).filter((box) => box !== WORLD);
  return boxes.length > 0 ? unionOf(boxes) : WORLD;
}

function projected(lonLat: Box, { crs }: NamedCrs): Box | undefined {
  if (crs.srid === WGS84_SRID) return lonLat;
  const [west, south, east, north] = lonLat;
  const limit = isWebMercator(crs) ? MERCATOR_LIMIT : 90;
  const within: Box = [west, Math.max(south, -limit), east, Math.min(north, limit)];
  const boxes = within[1] < within[3] ? boxesFromLonLat([within], crs) : undefined;
  return boxes?.length ? unionOf(boxes) : undefined;
}
