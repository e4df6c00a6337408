// Whether the two servers gave the same answer.
import { isDeepStrictEqual } from "node:util";
import { bodyOf } from "./http.mjs";
import { featureIds, pictureDifference } from "./likeness.mjs";

/**
 * MapServer puts symbols about half a pixel from ours, which alone makes a tile differ by a tenth. Where
 * labels collide the two keep different ones, so that style is compared in larger blocks.
 */
const LIKENESS = { plain: { block: 4, most: 0.15 }, labelled: { block: 16, most: 0.2 } };

export const bothBodies = async (get, peer, request) => [
  await bodyOf(get(request.ours)),
  await bodyOf(peer.get(request.peer)),
];

export function checkIds(bench, title, { format }, bodies) {
  const [ours, theirs] = bodies.map((body) => featureIds(format, body));
  const same = ours.length > 0 && isDeepStrictEqual(ours, theirs);
  bench.check(same, `${title}: the features differ (${ours.length} here, ${theirs.length} from MapServer)`);
}

export async function checkPictures(bench, title, { style, view }, bodies) {
  const { block, most } = style === "classes" ? LIKENESS.labelled : LIKENESS.plain;
  const difference = await pictureDifference(bodies, view, block);
  bench.check(difference <= most, `${title}: the pictures differ by ${difference.toFixed(3)}, above ${most}`);
  return difference;
}
