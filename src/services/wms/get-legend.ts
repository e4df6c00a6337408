import { invalid, quoted } from "../../base/errors.ts";
import { parseNumber } from "../../base/numbers.ts";
import { openMapLayers, type StyleContext, styleLayer } from "../../maps/layers.ts";
import { legendOf } from "../../maps/legend.ts";
import { rulesForCaller, type StyledLayer } from "../../maps/styled-layer.ts";
import type { OwsRequest, Reply } from "../common/service.ts";
import { refuseCallerStyles } from "./map-request.ts";
import { pictureReply, readPicture, readPixelRatio, readSize } from "./picture-request.ts";
import { withinPixelBudget } from "./pixel-budget.ts";

export const SWATCH_SIZE = 20;
export const MAX_LEGEND_SIZE = 2048;

export async function getLegendGraphic(request: OwsRequest, styleContext: StyleContext): Promise<Reply> {
  const { parameters, caller, config, summary } = request;
  refuseCallerStyles(parameters);
  const layers: StyledLayer[] = [];
  for (const layer of await openMapLayers(caller, config, parameters.require("LAYER", "LAYERS"), "LAYER")) {
    layers.push(await styleLayer(styleContext, caller, layer, parameters.get("STYLE", "STYLES")));
  }
  summary.layers = layers.map(({ scope }) => scope.layer.name);

  const scaleText = parameters.get("SCALE");
  const scale = scaleText === undefined ? undefined : (parseNumber(scaleText) ?? 0);
  if (scale !== undefined && scale <= 0) throw invalid("SCALE", "SCALE must be a number above zero.");
  const rule = parameters.get("RULE");
  const hasRule = (layer: StyledLayer): boolean =>
    rulesForCaller(layer, layer.style.passes.flat()).some(({ name }) => name === rule);
  if (rule && !layers.some(hasRule)) throw invalid("RULE", `The style has no rule ${quoted(rule)}.`);

  const pixelRatio = readPixelRatio(parameters);
  // If the request has a BBOX, WIDTH and HEIGHT are the size of the client's map and not of a swatch.
  const swatch = (name: "WIDTH" | "HEIGHT"): number => {
    const defaultSize = Math.round(SWATCH_SIZE * pixelRatio);
    return parameters.get("BBOX") ? defaultSize : readSize(parameters, name, MAX_LEGEND_SIZE, defaultSize);
  };
  const picture = readPicture(parameters, parameters.get("FORMAT") ?? "image/png");
  const options = { width: swatch("WIDTH"), height: swatch("HEIGHT"), pixelRatio, maxSize: MAX_LEGEND_SIZE };
  const legend = legendOf(layers, { ...options, scale, rule });
  return withinPixelBudget(legend, caller, async () =>
    pictureReply(legend.draw(picture.background), picture),
  );
}
