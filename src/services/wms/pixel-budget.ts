import { MemoryBudget } from "../../base/memory-budget.ts";
import type { Caller } from "../../features/catalog/callers.ts";
import type { Reply } from "../common/service.ts";

/** Tiles, also at high resolution, are no larger than this, and never wait. */
const MAX_SMALL_PIXELS: number = 1024 * 1024;
const MAX_PIXELS_IN_FLIGHT: number = 4096 * 4096;

const pixelBudget = new MemoryBudget(MAX_PIXELS_IN_FLIGHT);

/** Makes a picture once there is memory for it. */
export async function withinPixelBudget(
  { width, height }: { width: number; height: number },
  { login, session }: Caller,
  make: () => Promise<Reply>,
): Promise<Reply> {
  if (width * height <= MAX_SMALL_PIXELS) return make();
  const release = await pixelBudget.reserve(login, width * height, session.signal);
  return make().finally(release);
}
