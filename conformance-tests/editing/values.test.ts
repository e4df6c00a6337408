import fc from "fast-check";
import { expect, test } from "vitest";
import { byId, insert, serveEditable, update } from "../support/editing.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { SAMPLE_TYPES, SAMPLES } from "./samples.ts";

const types = Object.keys(SAMPLES);
const { database, getFeature, features, save, refusal } = await serveEditable(
  `${SAMPLE_TYPES};
   CREATE TABLE t.typed (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, ${types.map((type, at) => `c${at} ${type}`)}, geom geometry(Point, 4326));
   CREATE TABLE t.notes (id serial PRIMARY KEY, body text, geom geometry(Point, 4326))`,
  {},
  (login) =>
    `ALTER ROLE ${login} SET TimeZone = 'America/Los_Angeles'; ALTER ROLE ${login} SET DateStyle = 'SQL, DMY'`,
);
const columnOf = (type) => `c${types.indexOf(type)}`;

test.each(WFS_VERSIONS)("every type is read and sent back unchanged in %s", async (version) => {
  await database.sql("TRUNCATE t.typed");
  const rows = [0, 1, 2, 3].map(
    (at) => `(${types.map((type) => (at in SAMPLES[type] ? `$v$${SAMPLES[type][at]}$v$` : "NULL"))})`,
  );
  await database.sql(`INSERT INTO t.typed (${types.map(columnOf)}) VALUES ${rows}`);
  const { text } = await getFeature("t:typed", { version });
  const read = text
    .match(/<t:typed .*?<\/t:typed>/gs)
    .join("")
    .replace(/<t:id>\d+<\/t:id>/g, "");
  await save(`<Insert xmlns:t="urn:sightline:t">${read}</Insert>`, version);
  const stored = await database.sql(
    `SELECT ${types.map((type) => `${columnOf(type)}::text`)} FROM t.typed ORDER BY id`,
  );
  expect(stored.slice(4)).toEqual(stored.slice(0, 4));
});

test.each([
  ["boolean", "1", "true"],
  ["boolean", "F", "false"],
  ["smallint", " 12.0 ", "12"],
  ["char(4)", "😀😀😀😀  ", "😀😀😀😀"],
  ["date", "infinity", "infinity"],
  ["date", "2020/01/02", "2020-01-02"],
  ["date", "2020-01-02Z", "2020-01-02"],
  ["date", "2020-01-02T00:00:00.000Z", "2020-01-02"],
  ["timestamptz", "2020/01/02 03:04:05+00", "2020-01-02 03:04:05Z"],
  ["timestamptz", "2020-01-02T03:04:05", "2020-01-02 03:04:05Z"],
  ["timestamp", "2020-01-02T03:04:05+02:00", "2020-01-02 01:04:05"],
])("%s reads %s", async (type, sent, expected) => {
  const [id] = await save(insert("typed", { [columnOf(type)]: sent }));
  const rows = await database.sql(`SELECT ${columnOf(type)} = $1 AS same FROM t.typed WHERE id = $2`, [
    expected,
    id.split(".")[1],
  ]);
  expect(rows).toEqual([{ same: true }]);
});

test.each([
  ["date", "01/02/2020", "year first"],
  ["date", "2023-02-29", "year first"],
  ["date", "2020-01-02T10:00:00", "a date"],
  ["timestamptz", "now", "year first"],
  ["boolean", "maybe", "true or false"],
  ["smallint", "1.5", "whole number"],
  ["smallint", "40000", "out of range"],
  ["numeric", "1,5", "decimal point"],
  ["char(4)", "abcde", "takes at most 4 characters"],
  ["t.mood", "fine", "invalid input value"],
  ["t.positive", "0", "positive_check"],
  ["json", "{", "json"],
  ["bytea", "*", "base64"],
  ["text", "<b>x</b>", "CDATA"],
])("%s refuses %s", async (type, sent, reason) => {
  expect(await refusal(insert("typed", { [columnOf(type)]: sent }))).toContain(reason);
});

test("any text survives, as entities, character references or CDATA", async () => {
  const awkward = fc.constantFrom(
    ..." \t\n\r<>&\"'\\0",
    "]]>",
    "&amp;",
    "<!--",
    "007",
    "1e3",
    "true",
    "\u0085",
    "\u2028",
    "\ufeff",
    "$1",
  );
  const texts = fc.sample(
    fc.string({ unit: fc.oneof(awkward, fc.string({ unit: "grapheme", maxLength: 2 })) }),
    { seed: 6, numRuns: 150 },
  );
  const reference = (character) => `&#${character.codePointAt(0)};`;
  for (const encode of [
    (text) =>
      text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\r", "&#xD;"),
    (text) => [...text].map(reference).join(""),
    (text) =>
      `<![CDATA[${text.replaceAll("]]>", "]]]]><![CDATA[>").replaceAll("\r", "]]>&#13;<![CDATA[")}]]>`,
  ]) {
    await database.sql("TRUNCATE t.notes");
    const ids = await save(insert("notes", ...texts.map((text) => ({ body: encode(text) }))));
    const bodies = async () => (await features("t:notes")).map(({ properties }) => properties.body);
    expect(await bodies()).toEqual(texts);
    await save(ids.map((id, at) => update("notes", { body: encode(texts.at(-1 - at)) }, byId(id))).join(""));
    expect(await bodies()).toEqual(texts.toReversed());
  }
});
