/** PNG for tiles. Setting up sharp's pipeline and changing threads takes as long as compressing one. */
import { crc32, deflateSync } from "node:zlib";
import { pixelsOf, type Raster } from "../raster.ts";

/** Anything larger would hold up other requests, and goes to sharp's threads. */
export const MAX_TILE_PIXELS: number = 256 * 256;

const SIGNATURE: Buffer = Buffer.from("89504e470d0a1a0a", "hex");
/** PNG's colour types. */
const RGB = 2;
const RGBA = 6;
const BIT_DEPTH = 8;
const HEADER_BYTES = 13;
/** A chunk's length, type and checksum. */
const CHUNK_OVERHEAD_BYTES = 12;
/** Reused, since the system takes longer to supply fresh memory than we take to fill it. A row can be one pixel. */
const scratchBytes = new Uint8Array(MAX_TILE_PIXELS * (4 + 1));
const scratch = new DataView(scratchBytes.buffer);
/** An alpha of 255, as a signed byte. */
const OPAQUE = -1;

export function encodeTile(raster: Raster, transparent: boolean): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(raster.width, 0);
  header.writeUInt32BE(raster.height, 4);
  header.set([BIT_DEPTH, transparent ? RGBA : RGB], 8);
  const compressed = deflateSync(scanlines(raster, transparent), { level: 1, chunkSize: 64 * 1024 });
  return Buffer.concat([
    SIGNATURE,
    chunk("IHDR", header),
    chunk("IDAT", compressed),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

/**
 * Each row starts with filter type 0 (none), because flat colours compress best unfiltered. The result is valid
 * until the next call.
 */
function scanlines(raster: Raster, transparent: boolean): Uint8Array {
  const { width, height } = raster;
  const pixels = pixelsOf(raster);
  const rowBytes = 1 + width * (transparent ? 4 : 3);
  for (let row = 0; row < height; row++) {
    scratch.setUint8(row * rowBytes, 0);
    (transparent ? writeRgba : writeRgb)(pixels, row * width, (row + 1) * width, row * rowBytes + 1);
  }
  return scratchBytes.subarray(0, height * rowBytes);
}

/** An opaque picture's colours are not faded by alpha, so four pixels only need packing into three words. */
function writeRgb(pixels: Int32Array, start: number, end: number, offset: number): void {
  let [index, at] = [start, offset];
  for (; index + 4 <= end; index += 4, at += 12) {
    const second = pixels[index + 1] as number;
    const third = pixels[index + 2] as number;
    scratch.setInt32(at, ((pixels[index] as number) & 0xffffff) | (second << 24), true);
    scratch.setInt32(at + 4, ((second >> 8) & 0xffff) | (third << 16), true);
    scratch.setInt32(at + 8, ((third >> 16) & 0xff) | ((pixels[index + 3] as number) << 8), true);
  }
  // Whatever is written next overwrites the fourth byte.
  for (; index < end; index++, at += 3) scratch.setInt32(at, pixels[index] as number, true);
}

function writeRgba(pixels: Int32Array, start: number, end: number, offset: number): void {
  scratchBytes.set(new Uint8Array(pixels.buffer, pixels.byteOffset + start * 4, (end - start) * 4), offset);
  for (let index = start; index < end; index++) {
    const pixel = pixels[index] as number;
    if (pixel !== 0 && pixel >> 24 !== OPAQUE)
      scratch.setInt32(offset + (index - start) * 4, unpremultiplied(pixel), true);
  }
}

function unpremultiplied(pixel: number): number {
  const alpha = pixel >>> 24;
  const red = unfaded(pixel & 255, alpha);
  const green = unfaded((pixel >>> 8) & 255, alpha);
  const blue = unfaded((pixel >>> 16) & 255, alpha);
  return (alpha << 24) | (blue << 16) | (green << 8) | red;
}

function unfaded(level: number, alpha: number): number {
  return Math.min(255, (level * 255) / alpha + 0.5) | 0;
}

function chunk(type: string, content: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(content.length + CHUNK_OVERHEAD_BYTES);
  bytes.writeUInt32BE(content.length, 0);
  bytes.write(type, 4, "latin1");
  content.copy(bytes, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}
