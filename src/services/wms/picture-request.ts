/** The parameters that say what kind of picture is wanted, for maps, legends and errors alike. */
import { invalid } from "../../base/errors.ts";
import { parseNumber } from "../../base/numbers.ts";
import { encodeImage, IMAGE_FORMATS, type ImageFormat } from "../../maps/render/encode.ts";
import type { Raster } from "../../maps/render/raster.ts";
import { type Color, parseColor } from "../../maps/style/color.ts";
import { PIXEL_METRES } from "../../maps/view.ts";
import { chooseFormat, type Parameters } from "../common/parameters.ts";
import type { Reply } from "../common/service.ts";
import { optionsOf } from "../common/vendor-parameters.ts";

export interface PictureRequest {
  format: ImageFormat;
  /** Undefined for a transparent picture. */
  background: Color | undefined;
}

const METRES_PER_INCH = 0.0254;
const STANDARD_DPI = METRES_PER_INCH / PIXEL_METRES;
const WHITE: Color = { red: 255, green: 255, blue: 255, alpha: 1 };
const MIN_DPI = 10;
const MAX_DPI = 1200;

export function readPicture(parameters: Parameters, formatName: string): PictureRequest {
  const format = chooseFormat(IMAGE_FORMATS, formatName, "FORMAT");
  const transparent = parameters.get("TRANSPARENT") ?? "false";
  if (!/^(true|false|on|off|1|0)$/i.test(transparent))
    throw invalid("TRANSPARENT", "TRANSPARENT must be TRUE or FALSE.");
  const color = readColor(parameters, "BGCOLOR") ?? WHITE;
  const isTransparent = format.hasAlpha && /^(true|on|1)$/i.test(transparent);
  return { format, background: isTransparent ? undefined : { ...color, alpha: 1 } };
}

export function readColor(parameters: Parameters, name: string): Color | undefined {
  const text = parameters.get(name);
  if (text === undefined) return undefined;
  const color = parseColor(text);
  if (color) return color;
  throw invalid(name, `${name} must be a colour such as 0xFFFFFF.`);
}

export function readSize(
  parameters: Parameters,
  name: "WIDTH" | "HEIGHT",
  most: number,
  fallback?: number,
): number {
  const text = fallback ? parameters.get(name) : parameters.require(name);
  // A zoomed browser measures its window in fractions of a pixel.
  const size = Math.round((text === undefined ? fallback : parseNumber(text)) ?? 0);
  if (size < 1 || size > most) throw invalid(name, `${name} must be from 1 to ${most}.`);
  return size;
}

/** QGIS sends the resolution under all three of the names that different servers use. */
export function readPixelRatio(parameters: Parameters, legendDpi?: string): number {
  const text =
    legendDpi ??
    parameters.get("DPI", "MAP_RESOLUTION") ??
    optionsOf(parameters, "FORMAT_OPTIONS").get("dpi");
  const dpi = text === undefined ? STANDARD_DPI : (parseNumber(text) ?? 0);
  if (dpi < MIN_DPI || dpi > MAX_DPI)
    throw invalid("DPI", `DPI must be a number from ${MIN_DPI} to ${MAX_DPI}.`);
  return dpi / STANDARD_DPI;
}

export async function pictureReply(raster: Raster, { format, background }: PictureRequest): Promise<Reply> {
  return { type: format.names[0], body: await encodeImage(raster, format, background === undefined) };
}
