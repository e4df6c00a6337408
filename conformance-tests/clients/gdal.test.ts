import { describe, expect, test } from "vitest";
import { sweep } from "./python.ts";
import { AS_JSON, AS_TILE, SHAPES, serveEveryType, xmlName } from "./site.ts";

// GDAL's first page of OGC API has ten features, and only the last row shows what each column can hold.
const { given } = await serveEveryType(`
  CREATE TABLE t.growing (id int PRIMARY KEY, height real, population bigint, late int, dated text, heights real[],
    "Mean Height" numeric, geom geometry(Point, 4326));
  INSERT INTO t.growing SELECT i, 2, 1, NULL, '2024-01-01', '{1}', 2, 'POINT(1 1)' FROM generate_series(1, 25) i;
  INSERT INTO t.growing VALUES (26, 2.5, 5000000000, 7, 'unknown', '{1.5}', 2.5, 'POINT(1 1)')`);
const conditions = [
  "zip = '00501'",
  "whole > 1.5",
  "flag = 1",
  "name LIKE 'Peñ%'",
  "day >= '2021-01-01'",
  "instant >= '2024-06-01 00:00:00'",
  "mood IN ('so so', 'x')",
  "big IS NOT NULL",
];
const outcome = await sweep(
  "gdal_calls.py",
  { ...given, conditions },
  { GDAL_HTTP_USERPWD: `${given.login}:${given.password}` },
);

// biome-ignore format: by kind
const TILE_TYPES = {
  ...Object.fromEntries(Object.keys(AS_JSON).map((name) => [name, "String"])),
  id: "Integer", small: "Integer", positive: "Integer", big: "Integer64", flag: "Boolean",
  exact: "Real", whole: "Real", tenth: "Real", double: "Real",
};
const TYPES = { ...TILE_TYPES, day: "Date", clock: "Time", local: "DateTime", instant: "DateTime" };
/** As GDAL prints them. */
const TIMES = { day: "2024/02/29", local: "2024/03/10 02:30:00", instant: "2024/11/03 09:30:00+00" };
const LAST_ROW = { id: 26, height: 2.5, population: 5_000_000_000, late: 7, dated: "unknown" };
const inXml = (values) => Object.entries(values).map(([name, value]) => [xmlName(name), value]);

const common = {
  summary: [2, [10.5, 11, 50.25, 51], "4326", "POINT (10.5 50.25)"],
  "by id": 2,
  shapes: SHAPES,
  ...Object.fromEntries(conditions.map((condition) => [condition, [1]])),
  box: [1],
  sql: [
    [2, null],
    [1, "00501"],
  ],
};

describe.each(["WFS", "WFS 1.0.0", "WFS 1.1.0"])("%s", (service) => {
  test.each(
    Object.entries({
      ...common,
      fields: [["gml_id", "String"], ...inXml(TYPES)],
      width: 5,
      rows: [
        { gml_id: "things.1", ...Object.fromEntries(inXml({ ...AS_TILE, ...TIMES })) },
        { gml_id: "things.2", id: 2 },
      ],
      copy: { gml_id: "growing.26", ...LAST_ROW, heights: "[1.5]", Mean_x0020_Height: 2.5 },
      // GDAL drops the heights that GML 2 carries.
      ...(service === "WFS 1.0.0" && { shapes: { ...SHAPES, slope: SHAPES.line } }),
    }),
  )("%s", (call, value) => {
    expect(outcome(service, call)).toEqual(value);
  });
});

describe("OAPIF", () => {
  test.each(
    Object.entries({
      ...common,
      // GDAL reads each page by itself first, and takes anything like a time for one.
      rows: [{ ...AS_JSON, ...TIMES, doc: '{ "a": 1 }', zoned_clock: "03:04:05" }, { id: 2 }],
      copy: { ...LAST_ROW, heights: [1.5], "Mean Height": 2.5 },
    }),
  )("%s", (call, value) => {
    expect(outcome("OAPIF", call)).toEqual(value);
  });

  test("fields", () => {
    expect(outcome("OAPIF", "fields").sort()).toEqual(Object.entries({ ...TYPES, list: "RealList" }).sort());
  });
});

test.each(["WMS", "WMS 1.3.0"])("%s", (service) => {
  expect(outcome(service)).toEqual({ layers: 8, inked: true, blank: true });
});

test("MVT", () => {
  expect(outcome("MVT")).toEqual({
    name: "t:things",
    fields: Object.entries({ mvt_id: "Integer64", ...TILE_TYPES }),
    rows: [
      { mvt_id: 1, ...AS_TILE },
      { mvt_id: 2, id: 2 },
    ],
    shape: expect.stringMatching(/POINT \(+1168\d{3}\.\d+ 6489\d{3}\./),
  });
});
