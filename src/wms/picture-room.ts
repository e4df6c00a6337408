import type { Caller } from "../catalog/callers.ts";
import type { Reply } from "../ows/service.ts";
import { Room } from "../room.ts";

/** Tiles, also at high resolution, are no larger than this, and never wait. */
const MAX_SMALL_PIXELS: number = 1024 * 1024;
const MAX_PIXELS_IN_FLIGHT: number = 4096 * 4096;

const room = new Room(MAX_PIXELS_IN_FLIGHT);

/** Makes a picture once there is memory for it. */
export async function withRoomFor(
  { width, height }: { width: number; height: number },
  { login, session }: Caller,
  make: () => Promise<Reply>,
): Promise<Reply> {
  if (width * height <= MAX_SMALL_PIXELS) return make();
  const leave = await room.enter(login, width * height, session.signal);
  return make().finally(leave);
}
