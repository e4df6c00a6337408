/** The functions that filters and styles may call. A name only ever selects an entry of this table. */

import { invalid, quoted } from "../../base/errors.ts";
import { join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Expression } from "../filter/tree.ts";
import { expressionSql, withCommonType } from "./expression-sql.ts";
import { geometrySql } from "./geometry-sql.ts";
import type { Operand, ValueType } from "./operand.ts";
import type { Scope } from "./scope.ts";
import { STYLE_FUNCTIONS } from "./style-functions.ts";

type ArgumentType = ValueType | "geometry";

export interface Signature {
  /** The first is advertised; the rest are what QGIS, GeoServer and CQL2 call it. */
  names: readonly string[];
  takes: readonly ArgumentType[];
  gives: ValueType;
  write: (...args: Sql[]) => Sql;
}

/** A function whose arguments are of any number or type. */
export type VariadicFunction = (
  args: readonly Expression[],
  scope: Scope,
  wanted: ValueType | undefined,
) => Operand;

const calling =
  (name: string): Signature["write"] =>
  (...args: Sql[]): Sql =>
    sql`${trusted(name)}(${join(args)})`;

/** LEAST and GREATEST skip a NULL, where every other function of numbers passes it on. */
const strict =
  (name: string): Signature["write"] =>
  (...args: Sql[]): Sql =>
    sql`CASE WHEN num_nulls(${join(args)}) = 0 THEN ${calling(name)(...args)} END`;

// biome-ignore format: one function a line
export const SIGNATURES: readonly Signature[] = [
  { names: ["lower", "strToLowerCase", "casei"], takes: ["text"], gives: "text", write: calling("lower") },
  { names: ["upper", "strToUpperCase"], takes: ["text"], gives: "text", write: calling("upper") },
  { names: ["title", "strCapitalize"], takes: ["text"], gives: "text", write: calling("initcap") },
  { names: ["trim", "strTrim"], takes: ["text"], gives: "text", write: calling("btrim") },
  { names: ["length", "strLength"], takes: ["text"], gives: "number", write: calling("char_length") },
  { names: ["accenti", "strStripAccents"], takes: ["text"], gives: "text", write: withoutAccents },
  { names: ["replace"], takes: ["text", "text", "text"], gives: "text", write: calling("replace") },
  { names: ["left"], takes: ["text", "number"], gives: "text", write: (text, n) => sql`left(${text}, ${n}::int)` },
  { names: ["right"], takes: ["text", "number"], gives: "text", write: (text, n) => sql`right(${text}, ${n}::int)` },
  { names: ["strSubstring"], takes: ["text", "number", "number"], gives: "text", write: substring },
  { names: ["strConcat"], takes: ["text", "text"], gives: "text", write: calling("concat") },
  { names: ["abs"], takes: ["number"], gives: "number", write: calling("abs") },
  { names: ["floor"], takes: ["number"], gives: "number", write: calling("floor") },
  { names: ["ceil"], takes: ["number"], gives: "number", write: calling("ceil") },
  { names: ["round"], takes: ["number"], gives: "number", write: (n) => sql`round(${n}::numeric)` },
  { names: ["sqrt"], takes: ["number"], gives: "number", write: (n) => sql`CASE WHEN ${n} >= 0 THEN sqrt(${n}) END` },
  { names: ["min"], takes: ["number", "number"], gives: "number", write: strict("least") },
  { names: ["max"], takes: ["number", "number"], gives: "number", write: strict("greatest") },
  { names: ["area"], takes: ["geometry"], gives: "number", write: calling("ST_Area") },
  { names: ["geomLength"], takes: ["geometry"], gives: "number", write: calling("ST_Length") },
  { names: ["dimension"], takes: ["geometry"], gives: "number", write: calling("ST_Dimension") },
  { names: ["geometryType"], takes: ["geometry"], gives: "text", write: (g) => sql`substr(ST_GeometryType(${g}), 4)` },
];

const BY_NAME: ReadonlyMap<string, Signature> = new Map(
  SIGNATURES.flatMap((signature) => signature.names.map((name) => [name.toLowerCase(), signature] as const)),
);

const VARIADIC_FUNCTIONS: ReadonlyMap<string, VariadicFunction> = new Map([
  ["concat", concatenate],
  ["concatenate", concatenate],
  ["coalesce", coalesce],
]);

export function isKnownFunction(name: string): boolean {
  return [BY_NAME, VARIADIC_FUNCTIONS, STYLE_FUNCTIONS].some((table) => table.has(name.toLowerCase()));
}

export function callSql(
  name: string,
  args: readonly Expression[],
  scope: Scope,
  wanted?: ValueType,
): Operand {
  const variadic = VARIADIC_FUNCTIONS.get(name.toLowerCase()) ?? STYLE_FUNCTIONS.get(name.toLowerCase());
  const signature = BY_NAME.get(name.toLowerCase());
  if (variadic && args.length > 0) return variadic(args, scope, wanted);
  if (variadic) throw invalid("filter", `The function ${quoted(name)} needs an argument.`);
  if (!signature) throw invalid("filter", `There is no function ${quoted(name)}.`);
  const { takes, gives, write } = signature;
  if (args.length !== takes.length) {
    throw invalid("filter", `The function ${quoted(name)} takes (${takes.join(", ")}).`);
  }
  const compiled = args.map((argument, index): Sql => {
    const type = takes[index];
    return type === "geometry" ? geometrySql(argument, scope).sql : expressionSql(argument, scope, type).sql;
  });
  return { sql: write(...compiled), type: gives };
}

function withoutAccents(text: Sql): Sql {
  return sql`normalize(regexp_replace(normalize(${text}, NFD), ${"[\u0300-\u036f]"}, '', 'g'), NFC)`;
}

/** Counts from zero and excludes the end, as GeoServer's does. */
function substring(text: Sql, start: Sql, end: Sql): Sql {
  return sql`substr(left(${text}, greatest(${end}, 0)::int), ${start}::int + 1)`;
}

function concatenate(args: readonly Expression[], scope: Scope): Operand {
  const parts = args.map((argument) => expressionSql(argument, scope, "text").sql);
  return { sql: sql`array_to_string(ARRAY[${join(parts)}]::text[], '')`, type: "text" };
}

function coalesce(args: readonly Expression[], scope: Scope): Operand {
  const operands = withCommonType(args, scope);
  return {
    sql: sql`coalesce(${join(operands.map((operand) => operand.sql))})`,
    type: operands[0]?.type ?? "text",
  };
}
