import fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { PNG } from "../encode.ts";
import { packColor } from "../raster.ts";
import { encodeTile } from "./png.ts";

const channel = fc.nat(255);
const decoded = (png) => sharp(png).raw().toBuffer({ resolveWithObject: true });

test.each([true, false])(
  "a tile decodes to what sharp's encoding does (transparent: %s)",
  async (transparent) => {
    const alpha = transparent ? channel.map((level) => level / 255) : fc.constant(1);
    const color = fc.record({ red: channel, green: channel, blue: channel, alpha });
    const check = async (width, colors) => {
      const height = Math.floor(colors.length / width);
      const data = new Uint8Array(Int32Array.from(colors.slice(0, width * height), packColor).buffer);
      const image = sharp(data, { raw: { width, height, channels: 4, premultiplied: transparent } });
      const expected = await decoded(await PNG.write(transparent ? image : image.removeAlpha()).toBuffer());
      const actual = await decoded(encodeTile({ width, height, data }, transparent));
      expect(actual.info).toMatchObject({ width, height, channels: transparent ? 4 : 3 });
      expect(
        Math.max(...actual.data.map((level, at) => Math.abs(level - expected.data[at]))),
      ).toBeLessThanOrEqual(1);
    };
    const colors = fc.array(color, { minLength: 8, maxLength: 60 });
    await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 8 }), colors, check), {
      seed: 8,
      numRuns: 40,
    });
  },
);
