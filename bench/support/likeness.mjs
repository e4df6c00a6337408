import sharp from "sharp";

/** Sorted. MapServer's GeoJSON has the key only among the properties. */
export function featureIds(format, body) {
  const ids =
    format === "geojson"
      ? JSON.parse(body).features.map(({ id, properties }) => properties.id ?? id.split(".")[1])
      : Array.from(String(body).matchAll(/<\w+:(\w+) gml:id="\1\.(\d+)"/g), (match) => match[2]);
  return ids.map(Number).sort((a, b) => a - b);
}

/**
 * How much two pictures on white differ, as a share of their ink: 0 if equal, and 1 if they have none in
 * common. Averaging over blocks of pixels forgives anti-aliasing and the order of overlapping symbols.
 */
export async function pictureDifference(pictures, { width, height }, block) {
  const [ours, theirs] = await Promise.all(
    pictures.map((png) =>
      sharp(png)
        .removeAlpha()
        .resize(width / block, height / block, { kernel: "linear" })
        .raw()
        .toBuffer(),
    ),
  );
  let [difference, ink] = [0, 0];
  for (let index = 0; index < ours.length; index++) {
    difference += Math.abs(ours[index] - theirs[index]);
    ink += 510 - ours[index] - theirs[index];
  }
  return difference / ink;
}

export function sideBySide([left, right], { width, height }) {
  return sharp({ create: { width: width * 2 + 8, height, channels: 3, background: "black" } })
    .composite([
      { input: left, left: 0, top: 0 },
      { input: right, left: width + 8, top: 0 },
    ])
    .png()
    .toBuffer();
}
