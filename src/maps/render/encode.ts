import type { Sharp } from "sharp";
import { loadSharp } from "../sharp.ts";
import { encodeTile, MAX_TILE_PIXELS } from "./fast/png.ts";
import type { Raster } from "./raster.ts";

export interface ImageFormat {
  /** The first is advertised. */
  names: readonly [string, ...string[]];
  mediaType: string;
  hasAlpha: boolean;
  write: (image: Sharp) => Sharp;
}

export const PNG: ImageFormat = {
  names: ["image/png", "png", "image/png; mode=32bit", "image/png; mode=24bit", "image/png24", "image/png32"],
  mediaType: "image/png",
  hasAlpha: true,
  write: (image) => image.png({ compressionLevel: 2 }),
};

export const IMAGE_FORMATS: readonly ImageFormat[] = [
  PNG,
  {
    names: ["image/png; mode=8bit", "image/png8", "png8"],
    mediaType: "image/png",
    hasAlpha: true,
    write: (image) => image.png({ palette: true, effort: 2, dither: 0 }),
  },
  {
    names: ["image/jpeg", "image/jpg", "jpeg"],
    mediaType: "image/jpeg",
    hasAlpha: false,
    // Thin coloured lines smear unless colour keeps its full resolution.
    write: (image) => image.jpeg({ quality: 88, chromaSubsampling: "4:4:4" }),
  },
  {
    names: ["image/webp", "webp"],
    mediaType: "image/webp",
    hasAlpha: true,
    write: (image) => image.webp({ lossless: true, effort: 1 }),
  },
];

export async function encodeImage(
  raster: Raster,
  format: ImageFormat,
  transparent: boolean,
): Promise<Buffer> {
  const { data, width, height } = raster;
  if (format === PNG && width * height <= MAX_TILE_PIXELS) return encodeTile(raster, transparent);
  const image = loadSharp()(data, { raw: { width, height, channels: 4, premultiplied: transparent } });
  return format.write(transparent ? image : image.removeAlpha()).toBuffer();
}
