import { describe, expect, test } from "vitest";
import { readBookmark, writeBookmark } from "../../src/features/query/bookmark.ts";
import { FIXTURES } from "../data/fixtures.ts";
import { serveTables } from "../support/tables.ts";

const ODD = FIXTURES.filter(
  ({ name, sql, config }) => !config && (/_key$|keyless/.test(name) || /\(id int PRIMARY KEY, v /.test(sql)),
);
const { client, database } = await serveTables(
  `${ODD.map(({ sql }) => sql).join(";")};
  CREATE TYPE t.size AS ENUM ('small', 'large');
  CREATE TABLE t.ties (id int PRIMARY KEY, a int, b text, c int NOT NULL, d t.size, long text, geom geometry(Point, 4326));
  INSERT INTO t.ties SELECT i, nullif(i % 3, 0), nullif(chr(97 + i % 4), 'b'), i % 2, size, repeat('x', 3000 * (i % 2))
  FROM generate_series(1, 13) i, LATERAL (SELECT (enum_range(NULL::t.size))[i % 3] AS size) s;
  CREATE TABLE t.large AS SELECT i AS id, NULL::geometry(Point, 4326) AS geom FROM generate_series(1, 100010) i;
  ALTER TABLE t.large ADD PRIMARY KEY (id);
  ${[0, 1, 2].map((n) => `CREATE TABLE t.shrinking${n} (LIKE t.ties INCLUDING ALL); INSERT INTO t.shrinking${n} TABLE t.ties`).join(";")}`,
);

const pageOf = ({ json }) => ({
  ids: json.features.map(({ id }) => id),
  next: json.links?.find(({ rel }) => rel === "next")?.href,
  matched: json.numberMatched,
});
const wfs = (outputFormat) => (table, sort, count) =>
  client.wfs({
    request: "GetFeature",
    typeName: `t:${table}`,
    sortBy: sort?.replace(/-(\w+)/g, "$1 DESC"),
    count,
    outputFormat,
  });
const PROTOCOLS = [
  [
    "OGC API",
    0,
    (table, sortby, limit) => client.get(`/ogc/collections/t:${table}/items`, { sortby, limit }),
    pageOf,
  ],
  ["WFS GeoJSON", 1, wfs("json"), pageOf],
  [
    "WFS GML",
    2,
    wfs(undefined),
    ({ text }) => ({
      ids: [...text.matchAll(/<t:\w+ gml:id="([^"]*)"/g)].map(([, id]) => id),
      next: / next="([^"]*)"/.exec(text)?.[1].replaceAll("&amp;", "&"),
      matched: Number(/numberMatched="(\d+)"/.exec(text)[1]),
    }),
  ],
];

describe.each(PROTOCOLS)("%s", (_name, index, first, parse) => {
  const read = (response) => {
    expect(response.status, response.text).toBe(200);
    return parse(response);
  };
  const follow = async (page) =>
    page.next ? [...page.ids, ...(await follow(read(await client.request(page.next))))] : page.ids;

  test.each([
    ...ODD.flatMap(({ name }) =>
      (/key/.test(name) ? [undefined] : ["v", "-v"]).map((sort) => [name, sort, 1]),
    ),
    ...["a", "-a", "a,-b", "-b,-a", "c", "-c,b", "-id", "d", "-d", "long"].map((sort) => ["ties", sort, 2]),
  ])("the pages of %s by %s make up the whole", async (table, sort, size) => {
    const { ids } = read(await first(table, sort));
    expect(ids.length).toBeGreaterThan(0);
    expect(await follow(read(await first(table, sort, size)))).toEqual(ids);
  });

  test("deleting rows that were read makes the next page skip none", async () => {
    const table = `shrinking${index}`;
    const { ids } = read(await first(table, "-a"));
    const page = read(await first(table, "-a", 5));
    await database.sql(`DELETE FROM t.${table} WHERE id IN (${page.ids.map((id) => id.split(".")[1])})`);
    expect(await follow(page)).toEqual(ids);
  });

  test("a result above 100,000 keeps the count of its first page", async () => {
    const page = read(await first("large", undefined, 2));
    await database.sql("DELETE FROM t.large WHERE id = (SELECT max(id) FROM t.large)");
    expect(read(await client.request(page.next))).toMatchObject({
      ids: ["large.3", "large.4"],
      matched: page.matched,
    });
  });

  test("a cursor that was changed is a 400", async () => {
    const { next } = read(await first("ties", "a", 2));
    const cursor = /cursor=([^&]+)/i.exec(next)[1];
    const retyped = writeBookmark({ ...readBookmark(cursor, "cursor"), after: ["x'", "y"] });
    for (const changed of ["x", cursor.slice(0, -1), `${cursor}A`, cursor.toLowerCase(), retyped])
      expect((await client.request(next.replace(cursor, changed))).status, changed).toBe(400);
  });

  test("a link whose order was changed pages by its offset", async () => {
    const { next } = read(await first("ties", "a", 2));
    const { ids } = read(await first("ties", "c"));
    expect(read(await client.request(next.replace(/(sortby=)a/i, "$1c"))).ids).toEqual(ids.slice(2, 4));
  });
});
