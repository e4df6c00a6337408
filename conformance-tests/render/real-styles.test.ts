import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { decodeXml } from "../../src/base/xml/read.ts";
import { readSld } from "../../src/maps/style/sld.ts";
import { describeWithReference, hasReference, reference, repository } from "../support/files.ts";

const stylesIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sld"));
async function load(file) {
  const text = decodeXml(readFileSync(file));
  return { text, ...(await readSld(text, { name: "style", file: basename(file), folder: dirname(file) })) };
}

test.each(stylesIn(join(repository, "styles")))("the demo's %s loads without a warning", async (name) => {
  expect((await load(join(repository, "styles", name))).warnings).toEqual([]);
});

/** The only vector styles of which a part is not drawn. */
const EXPECTED = { "line_dashspace.sld": /"stroke" in Fill/ };

describeWithReference("styles from GeoServer and QGIS", () => {
  test.each(hasReference ? stylesIn(reference("sld")) : ["none"])("%s loads", async (name) => {
    const { text, style, warnings } = await load(reference("sld", name));
    if (text.includes("RasterSymbolizer")) {
      expect(warnings.join()).toMatch(/\.sld, line \d+: RasterSymbolizer/);
      return;
    }
    const written = text.replace(/<!--.*?-->/gs, "").match(/<(\w+:)?\w+Symbolizer\b/g);
    expect(style.passes.flat().flatMap((rule) => rule.symbolizers)).toHaveLength(written.length);
    expect(warnings.join("\n")).toMatch(EXPECTED[basename(name)] ?? /^$/);
  });
});
