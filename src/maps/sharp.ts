import { createRequire } from "node:module";
import type sharp from "sharp";

let loaded: typeof sharp | undefined;

/** Loaded on first use, since it takes a quarter of the server's start-up and PNG tiles never need it. */
export function loadSharp(): typeof sharp {
  if (loaded) return loaded;
  loaded = createRequire(import.meta.url)("sharp") as typeof sharp;
  // No picture is ever encoded twice, and none may outlive its request.
  loaded.cache(false);
  // Anyone who can save a style in the database can supply a picture, so the less common decoders are blocked.
  loaded.block({ operation: ["VipsForeignLoadTiff", "VipsForeignLoadHeif", "VipsForeignLoadVips"] });
  return loaded;
}
