import { drawMap } from "../map/draw.ts";
import type { Cartography } from "../map/layers.ts";
import type { OwsRequest, Reply } from "../ows/service.ts";
import { dialectOf } from "./dialects.ts";
import { readMap } from "./map-request.ts";
import { pictureReply, readPicture } from "./picture-request.ts";
import { withRoomFor } from "./picture-room.ts";

export async function getMap(request: OwsRequest, cartography: Cartography): Promise<Reply> {
  const { parameters, caller } = request;
  const { layers, view } = await readMap(request, dialectOf(parameters), cartography);
  const picture = readPicture(parameters, parameters.require("FORMAT"));
  return withRoomFor(view, caller, async () =>
    pictureReply(await drawMap(caller.session, layers, view, picture.background), picture),
  );
}
