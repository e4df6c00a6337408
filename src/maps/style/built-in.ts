import type { Layer } from "../../features/catalog/layer.ts";
import { compare, type Filter, literal, property } from "../../features/filter/tree.ts";
import type { Rule, Stroke, Style, Symbolizer } from "./model.ts";

export const DEFAULT_STYLE_NAME = "default";

/** Paul Tol's "vibrant" and "muted" hues, which stay apart under colour blindness. */
const PALETTE: readonly string[] = [
  "#0077bb",
  "#009988",
  "#ee7733",
  "#cc3311",
  "#aa4499",
  "#332288",
  "#117733",
];
const DIMENSIONS: readonly RegExp[] = [/Point/, /Line|Curve$|Circular/, /Polygon|Surface|Triangle|Tin/];

/** Each layer keeps its colour from one request to the next, and neighbours mostly differ. */
export function builtInStyle(layer: Layer): Style {
  // A small polynomial hash of the name.
  const hash = [...layer.name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0);
  const color = literal(PALETTE[hash % PALETTE.length] ?? "");
  const stroke = (width: number): Stroke => ({
    color,
    width: literal(width),
    cap: literal("round"),
    join: literal("round"),
  });
  const outline: Stroke = { color: literal("#ffffff"), width: literal(1) };
  const dot = { kind: "mark", name: literal("circle"), fill: { color }, stroke: outline } as const;
  const byDimension: [string, Symbolizer][] = [
    ["Points", { kind: "point", graphic: { symbols: [dot], size: literal(8) } }],
    ["Lines", { kind: "line", stroke: stroke(1.5) }],
    ["Areas", { kind: "polygon", fill: { color, opacity: literal(0.3) }, stroke: stroke(1) }],
  ];

  const { geometryType = "", xmlName = "" } = layer.geometry ?? {};
  const declared = DIMENSIONS.findIndex((pattern) => pattern.test(geometryType));
  const ofDimension = (dimension: number): Filter =>
    compare({ kind: "call", name: "dimension", args: [property(xmlName)] }, "=", literal(dimension));
  const rules = byDimension.flatMap(([title, symbolizer], dimension): Rule[] => {
    const always = { isElse: false, minScale: 0, maxScale: Infinity, symbolizers: [symbolizer] };
    if (declared < 0) return [{ ...always, title, filter: ofDimension(dimension) }];
    return declared === dimension ? [{ ...always, title: layer.title }] : [];
  });
  return { name: DEFAULT_STYLE_NAME, title: "Default", passes: [rules] };
}
