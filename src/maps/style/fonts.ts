/** Labels use the fonts that ship with the package or lie in styles/fonts, so a map is the same on any machine. */
import { createRequire } from "node:module";
import { GlobalFonts } from "../canvas.ts";

/** What stands in for each common family: the stem of DejaVu's file names, and its word for italic. */
const SUBSTITUTES: readonly [family: RegExp, stem: string, italic: string][] = [
  [/mono|courier|consolas/i, "DejaVuSansMono", "Oblique"],
  [/^(dejavu )?serif|times|georgia/i, "DejaVuSerif", "Italic"],
  [/arial|helvetica|condensed|liberation sans/i, "DejaVuSansCondensed", "Oblique"],
  [/^(dejavu )?sans/i, "DejaVuSans", "Oblique"],
];

const ownFamilies = new Map<string, string>();
const registered = new Set<string>();

/** Makes a font file available under its own name, such as "Inter" for Inter.ttf or Inter-Bold.ttf. */
export function addFont(path: string, fileName: string): boolean {
  const family = simplified(fileName.replace(/(-\w+)?\.\w+$/, ""));
  const alias = `Own${family}`;
  if (!registered.has(path) && !GlobalFonts.registerFromPath(path, alias)) return false;
  registered.add(path);
  ownFamilies.set(family, alias);
  return true;
}

export function isKnownFamily(family: string): boolean {
  return ownFamilies.has(simplified(family)) || SUBSTITUTES.some(([pattern]) => pattern.test(family));
}

/** The font as the canvas takes it. */
export function canvasFont(family: string, size: number, bold: boolean, italic: boolean): string {
  const [, stem = "DejaVuSans", slant = "Oblique"] =
    SUBSTITUTES.find(([pattern]) => pattern.test(family)) ?? [];
  const variant = `${bold ? "Bold" : ""}${italic ? slant : ""}`;
  const alias = `Bundled${stem}${variant}`;
  if (!registered.has(alias)) {
    const file = `dejavu-fonts-ttf/ttf/${stem}${variant && `-${variant}`}.ttf`;
    GlobalFonts.registerFromPath(createRequire(import.meta.url).resolve(file), alias);
    registered.add(alias);
  }
  // Any font of the site's own also supplies the letters that DejaVu lacks, such as Chinese.
  const families = [ownFamilies.get(simplified(family)), alias, ...ownFamilies.values()].filter(Boolean);
  return `${italic ? "italic " : ""}${bold ? "bold " : ""}${size.toFixed(2)}px ${families.join(", ")}`;
}

function simplified(family: string): string {
  return family.toLowerCase().replace(/[^a-z\d]/g, "");
}
