import { drawMap } from "../../maps/draw.ts";
import type { StyleContext } from "../../maps/layers.ts";
import type { OwsRequest, Reply } from "../common/service.ts";
import { dialectOf } from "./dialects.ts";
import { readMap } from "./map-request.ts";
import { pictureReply, readPicture } from "./picture-request.ts";
import { withinPixelBudget } from "./pixel-budget.ts";

export async function getMap(request: OwsRequest, styleContext: StyleContext): Promise<Reply> {
  const { parameters, caller } = request;
  const { layers, view } = await readMap(request, dialectOf(parameters), styleContext);
  const picture = readPicture(parameters, parameters.require("FORMAT"));
  return withinPixelBudget(view, caller, async () =>
    pictureReply(await drawMap(caller.session, layers, view, picture.background), picture),
  );
}
