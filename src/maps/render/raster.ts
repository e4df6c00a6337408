import type { Color } from "../style/color.ts";

/** Premultiplied RGBA, a byte for each channel. */
export interface Raster {
  width: number;
  height: number;
  data: Uint8Array;
}

/** A premultiplied pixel as one little-endian word: alpha, blue, green, red from the top. */
export function packColor({ red, green, blue, alpha }: Color): number {
  const channel = (value: number): number => Math.round(value * alpha);
  return (channel(255) << 24) | (channel(blue) << 16) | (channel(green) << 8) | channel(red);
}

export function pixelsOf({ data, width, height }: Raster): Int32Array {
  return new Int32Array(data.buffer, data.byteOffset, width * height);
}

/** Every channel times `factor` / 256. Red and blue share one multiplication, and so do green and alpha. */
export function fade(pixel: number, factor: number): number {
  const redBlue = (Math.imul(pixel & 0x00ff00ff, factor) >>> 8) & 0x00ff00ff;
  return redBlue | (Math.imul((pixel >>> 8) & 0x00ff00ff, factor) & 0xff00ff00);
}

/** Source-over. An opaque result stays exactly opaque. */
export function over(top: number, below: number): number {
  return (top + fade(below, 256 - (top >>> 24))) | 0;
}

export function composite(top: Raster, onto: Raster, opacity: number = 1): void {
  const factor = Math.round(opacity * 256);
  const [source, target] = [pixelsOf(top), pixelsOf(onto)];
  for (let at = 0; at < source.length; at++) {
    const pixel = source[at] ?? 0;
    if (pixel !== 0) target[at] = over(opacity < 1 ? fade(pixel, factor) : pixel, target[at] ?? 0);
  }
}
