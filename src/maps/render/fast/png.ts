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

/** Each row starts with filter type 0 (none), because flat colours compress best unfiltered. */
function scanlines(raster: Raster, transparent: boolean): Uint8Array {
  const { width, height } = raster;
  const pixels = pixelsOf(raster);
  const step = transparent ? 4 : 3;
  const length = height * (1 + width * step);
  // Pixels are written four bytes at a time, and without alpha the next one overwrites the fourth.
  const view = new DataView(new ArrayBuffer(length + 1));
  for (let row = 0, at = 0; row < height; row++) {
    view.setUint8(at++, 0);
    for (let index = row * width, end = index + width; index < end; index++, at += step) {
      const pixel = pixels[index] ?? 0;
      view.setInt32(at, pixel === 0 || pixel >>> 24 === 255 ? pixel : unpremultiplied(pixel), true);
    }
  }
  return new Uint8Array(view.buffer, 0, length);
}

function unpremultiplied(pixel: number): number {
  const alpha = pixel >>> 24;
  const channel = (shift: number): number =>
    Math.min(255, (((pixel >>> shift) & 255) * 255) / alpha + 0.5) << shift;
  return (alpha << 24) | channel(16) | channel(8) | channel(0);
}

function chunk(type: string, content: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(content.length + CHUNK_OVERHEAD_BYTES);
  bytes.writeUInt32BE(content.length, 0);
  bytes.write(type, 4, "latin1");
  content.copy(bytes, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}
