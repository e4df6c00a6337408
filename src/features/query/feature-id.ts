/** A feature id is `table.key`, with one more `.part` for each further column of the key. */

import { quoted, ServiceError } from "../../base/errors.ts";
import { atOnce, type Sliced } from "../../base/slices.ts";
import { fromXmlName, toNamePart } from "../../base/xml/names.ts";
import type { Row } from "../../db/connection.ts";
import { identifier, join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Layer, ValueColumn } from "../catalog/layer.ts";
import type { Filter } from "../filter/tree.ts";
import { cannotBeStored, isAscii, mayBeInvalid } from "./encoding.ts";
import { columnOperand, outputSql } from "./operand.ts";
import { isUuid, parseBoolean, parseDateTime, parseDecimal, parseTime } from "./parse-value.ts";

/** How many values at the start of a row make up its id. */
export function idColumnCount(layer: Layer): number {
  return Math.max(layer.key.length, 1);
}

export function idWriter(layer: Layer): (row: Row) => string {
  const [first] = layer.key;
  const width = idColumnCount(layer);
  const prefix = `${layer.localName}.`;
  const needsNoEscape = width === 1 && (!first || ["integer", "bigint", "uuid"].includes(first.kind));
  if (needsNoEscape) return (row: Row): string => prefix + (row[0] ?? "");
  return (row: Row): string =>
    prefix +
    row
      .slice(0, width)
      .map((part) => toNamePart(part ?? ""))
      .join(".");
}

/** The table that an id names, as an XML name. */
export function tableOfId(id: string): string {
  return id.split(".", 1)[0] ?? "";
}

/** Stands in for the key of a layer that has none. It depends on nothing but what the caller can read. */
export function contentHash(layer: Layer): Sql {
  return sql`md5(ROW(${join(layer.columns.map((column) => identifier(column.name)))})::text)`;
}

/** By list of ids, the keys that it names, as one list for each column. */
const parsedKeys = new WeakMap<readonly string[], { layer: Layer; keys: string[][] }>();

/** Parses a filter's lists of ids ahead of `idsSql`, which cannot pause. They may be hundreds of thousands long. */
export function* readIdsAhead(layer: Layer, filter: Filter | undefined): Sliced<void> {
  if (filter?.kind === "ids") yield* keysOf(layer, filter.ids);
  else if (filter?.kind === "and") for (const term of filter.filters) yield* readIdsAhead(layer, term);
}

function* keysOf(layer: Layer, ids: readonly string[]): Sliced<string[][]> {
  const known = parsedKeys.get(ids);
  if (known?.layer === layer) return known.keys;
  const keys = Array.from({ length: idColumnCount(layer) }, (): string[] => []);
  for (const id of ids) {
    for (const [at, part] of keyOf(layer, id).entries()) keys[at]?.push(part);
    yield;
  }
  parsedKeys.set(ids, { layer, keys });
  return keys;
}

/** Empty for an id that is malformed or another layer's, so it matches nothing, like any that does not exist. */
function keyOf(layer: Layer, id: string): string[] {
  const { key, localName } = layer;
  if (!id.startsWith(localName) || id[localName.length] !== "." || id.includes("\0")) return [];
  const text = id.slice(localName.length + 1);
  // Identical rows of a layer with no key cannot be told apart, so the id of one finds them all.
  if (key.length === 0) return /^([\da-f]{32})(?:-\d+)?$/.exec(text)?.slice(1) ?? [];
  const parts = key.length === 1 ? [fromXmlName(text)] : text.split(".").map(fromXmlName);
  const fits = (part: string, at: number): boolean => {
    const column = key[at];
    return column !== undefined && isValidFor(column, part) && !cannotBeStored(part, layer);
  };
  return parts.length === key.length && parts.every(fits) ? parts : [];
}

export function idsSql(layer: Layer, ids: readonly string[]): Sql {
  return atOnce(idsSqlSliced(layer, ids));
}

export function* idsSqlSliced(layer: Layer, ids: readonly string[]): Sliced<Sql> {
  const keys = yield* keysOf(layer, ids);
  if (layer.key.length === 0) return sql`${contentHash(layer)} = ANY (${keys[0] ?? []}::text[])`;
  const lists = layer.key.map((column, at) => keyOperands(column, keys[at] ?? []));
  const [only] = lists;
  if (only && lists.length === 1) return sql`${only.own} = ANY (${only.given})`;
  const [own, given] = [lists.map((list) => list.own), lists.map((list) => list.given)];
  return sql`(${join(own)}) IN (SELECT * FROM unnest(${join(given)}))`;
}

function isValidFor(column: ValueColumn, text: string): boolean {
  switch (column.kind) {
    case "integer":
    case "bigint":
      if (/^-?\d{1,18}$/.test(text)) return true;
      return /^-?\d{19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
    case "decimal":
      return parseDecimal(text) !== undefined && (column.sqlType === "numeric" || fitsFloat(column, text));
    case "boolean":
      return parseBoolean(text) !== undefined;
    case "uuid":
      return isUuid(text);
    case "time":
      return parseTime(text) !== undefined;
    case "date":
    case "timestamp":
    case "timestamptz":
      return parseDateTime(text) !== undefined;
    default:
      return !text.includes("\0");
  }
}

/** PostgreSQL refuses a number that overflows a float, or that rounds to zero in one. */
function fitsFloat({ sqlType }: ValueColumn, text: string): boolean {
  const value = sqlType === "real" ? Math.fround(Number(text)) : Number(text);
  return (Number.isFinite(value) && value !== 0) || !/^[^e]*[1-9]/i.test(text);
}

function keyOperands(column: ValueColumn, parts: string[]): { own: Sql; given: Sql } {
  const { kind, sqlType, name } = column;
  const operand = columnOperand(column);
  const needsDecoding = mayBeInvalid(column) && !parts.every(isAscii);
  if (needsDecoding || (operand.type === "text" && kind !== "text" && kind !== "uuid")) {
    return { own: operand.sql, given: sql`${parts}::text[]` };
  }
  const values = kind === "timestamptz" ? parts.map((part) => parseDateTime(part)?.instant ?? null) : parts;
  return {
    own: identifier(name),
    given: sql`${values}::${trusted(kind === "integer" ? "bigint" : sqlType)}[]`,
  };
}

/** The values that `idWriter` expects. */
export function keySql(layer: Layer): Sql[] {
  return layer.key.map(outputSql);
}

export function noSuchFeature(id: string, locator?: string): ServiceError {
  return new ServiceError("NotFound", `There is no feature ${quoted(id)}.`, { locator });
}
