import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { BLACK, BLUE, FLAG, RED, serveScenes, svgOf, WHITE } from "./scenes.ts";
import {
  call,
  column,
  fill,
  line,
  literal,
  mark,
  pair,
  patterned,
  picture,
  point,
  polygon,
  rule,
  stroke,
  tag,
  where,
} from "./sld.ts";

const DOT = [["POINT(50 50)", BLUE, 20]];
const ROAD = [["LINESTRING(20 50,80 50)", "", 10]];
const CORNER = ["LINESTRING(20 30,70 30,70 80)"];
const PLOT = ["POLYGON((20 20,80 20,80 80,20 80,20 20),(40 40,60 40,60 60,40 60,40 40))"];
const ROW = [
  ["POINT(20 50)", "a", 1],
  ["POINT(50 50)", "b", 2],
  ["POINT(80 50)", "c", "NULL"],
];
const square = (color, size = 10, ...more) => point(mark("square", fill(color), size, ...more));
const inUnit = (unit, width) =>
  tag(`LineSymbolizer uom="http://www.opengeospatial.org/se/units/${unit}"`, stroke(RED, width));
const DOUBLE = { width: 200, height: 200 };
const DOUBLE_DPI = { ...DOUBLE, dpi: (2 * 25.4) / 0.28 };
// The plain map is at 1:3571.
const BY_SCALE =
  rule(tag("MinScaleDenominator", 3000), square(RED)) + rule(tag("MaxScaleDenominator", 3000), square(BLUE));

/** `ink` bounds all that is drawn, and `at` gives the colours of single pixels. */
// biome-ignore format: one scene a line
const SCENES = {
  "rules and ElseFilter": { shapes: ROW, style: rule(where("n", "EqualTo", 1), square(RED)) + rule("<ElseFilter/>", square(BLUE)), at: { "20 50": RED, "50 50": BLUE, "80 50": BLUE } },
  "numbers held as text, by their size": { shapes: [["POINT(20 50)", "90"], ["POINT(50 50)", "1000"], ["POINT(80 50)", "n/a"]], style: rule(where("name", "LessThan", 200), square(RED)) + rule("<ElseFilter/>", square(BLUE)), at: { "20 50": RED, "50 50": BLUE, "80 50": BLUE } },
  "an offset inside a sharp bend, without a loop": { shapes: ["LINESTRING(30 10,50 90,70 10)"], style: line(stroke(RED, 4), tag("PerpendicularOffset", 8)), at: { "50 56": RED, "50 88": WHITE, "44 80": WHITE } },
  "later rules on top": { shapes: ROW, style: rule(square(RED, 20)) + rule(where("n", "GreaterThan", 1), square(BLUE)), at: { "20 50": RED, "50 50": BLUE, "42 50": RED } },
  "ElseFilter where the other rule is out of scale": { shapes: DOT, style: rule(tag("MaxScaleDenominator", 10), square(RED)) + rule("<ElseFilter/>", square(BLUE)), at: { "50 50": BLUE } },
  "a scale range": { shapes: DOT, style: BY_SCALE, at: { "50 50": RED } },
  "a scale range, zoomed in": { shapes: DOT, style: BY_SCALE, request: DOUBLE, ink: [95, 95, 105, 105], at: { "100 100": BLUE } },
  "twice the DPI: the same rule, twice the size": { shapes: DOT, style: BY_SCALE, request: DOUBLE_DPI, ink: [90, 90, 110, 110], at: { "100 100": RED } },
  "casings that merge at a crossing": { shapes: [...ROAD, "LINESTRING(50 20,50 80)"], style: [line(stroke(BLACK, 12)), line(stroke(RED, 6))], at: { "45 50": RED, "50 45": RED, "30 45": BLACK } },
  "size and colour from columns": { shapes: DOT, style: square(column("name"), tag("Mul", column("n"), literal(2))), ink: [30, 30, 70, 70], at: { "50 50": BLUE } },
  "colour from Recode": { shapes: ROW, style: square(call("Recode", column("name"), ...["a", RED, "b", BLUE].map(literal))), at: { "20 50": RED, "50 50": BLUE, "80 50": "#808080" } },
  "opacity from a column": { shapes: DOT, style: point(mark("square", fill(BLACK, tag("Div", column("n"), literal(100))), 10)), at: { "50 50": "#cccccc" } },
  "clockwise rotation from a column": { shapes: [["POINT(50 50)", "", 90]], style: point(picture("flag.svg", 20).replace("</Graphic>", `${tag("Rotation", column("n"))}</Graphic>`)), at: { "50 35": RED, "50 65": BLUE, "35 50": WHITE } },
  "displacement from a column, with y up": { shapes: DOT, style: square(RED, 10, pair("Displacement", column("n"), 10)), ink: [65, 35, 75, 45] },
  "an anchor point": { shapes: DOT, style: square(RED, 10, pair("AnchorPoint", 0, 0)), ink: [50, 40, 60, 50] },
  "an SVG symbol": { shapes: DOT, style: point(picture("flag.svg", 20)), ink: [30, 40, 70, 60], at: { "40 50": RED, "60 50": BLUE } },
  "a PNG symbol in a subfolder": { shapes: DOT, style: point(picture("icons/flag.png", 10)), ink: [40, 45, 60, 55], at: { "44 50": RED, "56 50": BLUE } },
  "an SVG symbol with QGIS's parameters": { shapes: DOT, style: point(picture("/home/me/open.svg?fill=%230000ff", 10)), at: { "50 50": BLUE } },
  "butt caps": { shapes: ROAD, style: line(stroke(RED, 10)), ink: [20, 45, 80, 55] },
  "square caps": { shapes: ROAD, style: line(stroke(RED, 10, { linecap: "square" })), ink: [15, 45, 85, 55], at: { "15 45": RED } },
  "round caps": { shapes: ROAD, style: line(stroke(RED, 10, { linecap: "round" })), at: { "15 45": WHITE, "16 50": RED } },
  "mitre joins": { shapes: CORNER, style: line(stroke(RED, 20, { linejoin: "mitre" })), at: { "79 20": RED } },
  "round joins": { shapes: CORNER, style: line(stroke(RED, 20, { linejoin: "round" })), at: { "79 20": WHITE, "75 24": RED } },
  "bevel joins": { shapes: CORNER, style: line(stroke(RED, 20, { linejoin: "bevel" })), at: { "76 23": WHITE, "73 26": RED } },
  "the first corner of a ring far larger than the map": { shapes: ["POLYGON((50 50,5000 50,5000 5000,50 5000,50 50))"], style: polygon(stroke(RED, 20)), at: { "42 42": RED, "90 90": WHITE } },
  "dashes with an offset": { shapes: ROAD, style: line(stroke(RED, 4, { dasharray: "10 10", dashoffset: 5 })), at: { "24 50": RED, "25 50": WHITE, "34 50": WHITE, "35 50": RED } },
  "an offset to the left, from a column": { shapes: ROAD, style: line(stroke(RED, 4), tag("PerpendicularOffset", column("n"))), ink: [20, 38, 80, 42] },
  "an offset out from a polygon": { shapes: PLOT, style: polygon(fill(RED), tag("PerpendicularOffset", 5)), ink: [15, 15, 85, 85], at: { "42 50": RED, "50 50": WHITE } },
  "a graphic stroke spaced by dashes": { shapes: ROAD, style: line(stroke(RED, 1, { dasharray: "6 14" }, tag("GraphicStroke", mark("square", fill(BLUE), 6)))), ink: [20, 47, 66, 53], at: { "33 50": WHITE, "43 50": BLUE } },
  "a graphic stroke with its dashes inside the Graphic": { shapes: ROAD, style: line(tag("Stroke", tag("GraphicStroke", mark("square", fill(BLUE), 6, tag('CssParameter name="stroke-dasharray"', "6 14"))))), at: { "33 50": WHITE, "43 50": BLUE } },
  "a graphic stroke spaced by a Gap": { shapes: ROAD, style: line(tag("Stroke", tag("GraphicStroke", mark("square", fill(BLUE), 6), tag("InitialGap", 10), tag("Gap", 30)))), ink: [27, 47, 63, 53] },
  "a graphic fill round a hole": { shapes: PLOT, style: patterned(picture("flag.svg", 10)), ink: [20, 20, 80, 80], at: { "25 25": RED, "35 25": BLUE, "45 25": RED, "50 50": WHITE } },
  "a hatch": { shapes: PLOT, style: patterned(mark("shape://vertline", stroke(RED, 2), 10)), at: { "25 29": RED, "25 30": RED, "30 30": WHITE, "35 30": RED } },
  "metres": { shapes: ROAD, style: inUnit("metre", 10), request: DOUBLE, ink: [40, 90, 160, 110] },
  "metres, which DPI does not scale again": { shapes: ROAD, style: inUnit("metre", 10), request: DOUBLE_DPI, ink: [40, 90, 160, 110] },
  "feet": { shapes: ROAD, style: inUnit("foot", 10 / 0.3048), ink: [20, 45, 80, 55] },
  "pixels among metres": { shapes: ROAD, style: inUnit("metre", "10px"), request: DOUBLE, ink: [40, 95, 160, 105] },
};

let renderer;
beforeAll(async () => {
  renderer = await serveScenes(SCENES, {
    "styles/flag.svg": FLAG,
    "styles/open.svg": svgOf('<rect width="20" height="10" fill="param(fill) #f00"/>'),
    "styles/icons/flag.png": await sharp(Buffer.from(FLAG)).png().toBuffer(),
  });
});

test.each(Object.entries(SCENES))("draws %s", async (name, { request, ink, at = {} }) => {
  const map = await renderer.draw(name, request);
  if (ink) expect(map.bounds()).toEqual(ink);
  const found = Object.keys(at).map((place) => [place, map.at(...place.split(" ").map(Number))]);
  expect(Object.fromEntries(found)).toEqual(at);
  expect(renderer.warnings(name)).toEqual([]);
});
