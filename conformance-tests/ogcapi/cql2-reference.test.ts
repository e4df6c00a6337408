import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { FilterBudget } from "../../src/features/filter/budget.ts";
import { readCqlJson } from "../../src/features/filter/cql/json.ts";
import { readCqlText } from "../../src/features/filter/cql/text.ts";
import { describeWithReference, reference } from "../support/files.ts";
import { load, serveMaps } from "../support/wms.ts";

const ARRAYS = ["clause7_15", "example79", "example80", "example81", "example82"];
const FUNCTIONS = ["clause6_01", "clause6_02b", "clause7_18", "example68", "example69"];

const examples = (encoding) =>
  readdirSync(reference("cql2", "examples", encoding))
    .filter((file) => /\.(txt|json)$/.test(file))
    .map((file) => ({
      name: file.replace(/(-alt\d+)?\.\w+$/, ""),
      text: readFileSync(reference("cql2", "examples", encoding, file), "utf8"),
    }));

/** Numbers and times by their value, since 1.0 and 1 are the same. */
const canonical = (tree) =>
  JSON.parse(JSON.stringify(tree), (_key, node) => {
    if (node?.type === "number") return Number(node.value);
    return node?.type === "timestamptz" ? node.value.replace(/\.0+Z/, "Z") : node;
  });

describeWithReference("the CQL2 standard's own tests", () => {
  let client;
  beforeAll(async () => {
    ({ client } = await serveMaps(async (database) => {
      const options = [
        "-lco",
        "SCHEMA=t",
        "-lco",
        "LAUNDER=NO",
        "-lco",
        "PRECISION=NO",
        "-a_srs",
        "EPSG:4326",
      ];
      await database.sql(`ALTER DATABASE ${new URL(database.url).pathname.slice(1)} SET timezone = 'UTC'`);
      await load(database, reference("cql2", "data", "ne110m4cql2.gpkg"), ...options);
      // The standard's counts compare text by code point.
      const columns = await database.sql(
        "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 't' AND column_name ILIKE 'name'",
      );
      const [{ collation }] = await database.sql(
        "SELECT collname AS collation FROM pg_collation WHERE collname ILIKE 'C.utf%8'",
      );
      for (const { table_name, column_name } of columns)
        await database.sql(
          `ALTER TABLE t.${table_name} ALTER "${column_name}" TYPE text COLLATE "${collation}"`,
        );
    }));
  });

  test("all 351 predicates give their count", async () => {
    const rows = readFileSync(reference("cql2", "expected.tsv"), "utf8").trim().split("\n").slice(1);
    expect(rows).toHaveLength(351);
    const wrong = [];
    for (const [, layer, filter, , , count] of rows.map((row) => row.split("\t"))) {
      const { json } = await client.get(`/ogc/collections/t:${layer}/items`, { filter, limit: 1 });
      if (json.numberMatched !== Number(count))
        wrong.push([filter, count, json.numberMatched ?? json.description]);
    }
    expect(wrong).toEqual([]);
  }, 180_000);

  test.each(["text", "json"])(
    "each %s example parses, or its class is named as not declared",
    async (encoding) => {
      const all = examples(encoding);
      expect(all.length).toBeGreaterThan(100);
      for (const { name, text } of all) {
        const { status, json } = await client.get(
          "/ogc/collections/t:ne_110m_rivers_lake_centerlines/items",
          {
            filter: text,
            "filter-lang": `cql2-${encoding}`,
          },
        );
        const outcome = status === 200 ? "ran" : json.description;
        if (ARRAYS.includes(name)) expect.soft(outcome, name).toMatch(/not declare.*class Array Functions/);
        else if (FUNCTIONS.includes(name)) expect.soft(outcome, name).toMatch(/no function|no property/);
        // The examples use properties that this layer lacks, which shows only after parsing.
        else expect.soft(outcome, name).toMatch(/^ran$|no (property|column)/);
      }
    },
  );

  test("text and JSON twins give the same tree", () => {
    const newBudget = () => new FilterBudget({ filterDepth: 50, filterTerms: 1000, vertices: 1000 });
    const twins = new Map(examples("json").map(({ name, text }) => [name, text]));
    const paired = examples("text").filter(({ name }) => twins.has(name) && !ARRAYS.includes(name));
    expect(paired.length).toBeGreaterThan(100);
    for (const { name, text } of paired) {
      expect
        .soft(canonical(readCqlText(text, "cql2", newBudget())[0]), name)
        .toEqual(canonical(readCqlJson(twins.get(name), newBudget())));
    }
  });
});
