import { readFile, realpath, stat } from "node:fs/promises";
import { resolve, sep } from "node:path";
import { messageOf, quoted } from "../../base/errors.ts";
import { loadSharp } from "../sharp.ts";
import type { Bitmap } from "./model.ts";
import type { WantedPicture } from "./sld-source.ts";

const MAX_PICTURES = 500;
const MAX_DECODED_BYTES = 32 * 1024 * 1024;
const MAX_BYTES = 4 * 1024 * 1024;
const MAX_PIXELS = 4096 * 4096;
/** SVG is rasterised once at this height, and any taller picture is reduced to it. */
const STORED_HEIGHT = 256;
const MAX_STORED_WIDTH = 1024;
const DECODE_SECONDS = 5;

/** Pictures come from the style's own folder or from within the style. No URL is ever fetched. */
export async function loadPictures(
  wanted: readonly WantedPicture[],
  folder: string | undefined,
): Promise<void> {
  const known = new Map<string, Bitmap>();
  for (const { picture, href = "", base64, warn } of wanted) {
    try {
      const inline = base64 ?? /^(?:data:[^,]*;base64,|base64:)([^?]*)/.exec(href)?.[1];
      const key = base64 ?? href;
      if (!known.has(key) && known.size >= MAX_PICTURES)
        throw new Error(`a style may use ${MAX_PICTURES} pictures`);
      const decodedBytes = [...known.values()].reduce((sum, { rgba }) => sum + rgba.length, 0);
      if (!known.has(key) && decodedBytes >= MAX_DECODED_BYTES)
        throw new Error(`a style's pictures may take ${MAX_DECODED_BYTES} bytes in all`);
      const read = async (): Promise<Buffer> =>
        inline ? Buffer.from(inline, "base64") : readLocal(href, folder);
      picture.bitmap = known.get(key) ?? (await decode(withParameters(await read(), href)));
      known.set(key, picture.bitmap);
    } catch (error) {
      warn(messageOf(error).split("\n", 1).join(""));
    }
  }
}

async function readLocal(href: string, folder: string | undefined): Promise<Buffer> {
  const name = href.replace(/^file:(\/\/)?|\?.*/g, "").replaceAll("\\", "/");
  if (/^\w{2,}:/.test(name)) throw new Error(`${quoted(href)} is a URL. Put the file in the styles folder`);
  const absent = new Error(`${quoted(name)} is not a file in the styles folder`);
  if (!folder) throw absent;
  const root = await realpath(folder);
  const find = (path: string): Promise<string | undefined> =>
    realpath(resolve(root, path)).catch(() => undefined);
  // QGIS writes the path that the file had on the designer's machine.
  const candidates = await Promise.all(
    [name, name.replaceAll("%20", " "), name.replace(/.*\//, "")].map(find),
  );
  const path = candidates.find((candidate) => candidate?.startsWith(root + sep));
  if (!path) throw absent;
  if ((await stat(path)).size > MAX_BYTES)
    throw new Error(`${quoted(name)} is larger than ${MAX_BYTES} bytes`);
  return readFile(path);
}

/** QGIS's SVG files leave colours open as `param(fill) #000`, for the query string to fill in. */
function withParameters(bytes: Buffer, href: string): Buffer {
  if (!bytes.includes("param(")) return bytes;
  const given = new URLSearchParams(href.split("?")[1]);
  const filled = bytes
    .toString()
    .replace(/param\(([\w-]+)\) ?([^"';]*)/g, (_all, name: string, fallback: string) => {
      const value = given.get(name) ?? "";
      return /^#?[\w.]+$/.test(value) ? value : fallback;
    });
  return Buffer.from(filled);
}

async function decode(bytes: Buffer): Promise<Bitmap> {
  const image = loadSharp()(bytes, { limitInputPixels: MAX_PIXELS, autoOrient: true }).timeout({
    seconds: DECODE_SECONDS,
  });
  const { format, autoOrient } = await image.metadata();
  const { data, info } = await image
    .resize(MAX_STORED_WIDTH, STORED_HEIGHT, { fit: "inside", withoutEnlargement: format !== "svg" })
    .toColourspace("srgb")
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  return {
    width: info.width,
    height: info.height,
    rgba: new Uint8ClampedArray(data),
    naturalHeight: autoOrient.height,
  };
}
