/** Functions that choose a value for each feature. Styles are their main use; filters may call them too. */

import { invalid } from "../../base/errors.ts";
import { join, type Sql, sql } from "../../db/sql.ts";
import { compare, type Expression } from "../filter/tree.ts";
import { expressionSql, withCommonType } from "./expression-sql.ts";
import { filterSql } from "./filter-sql.ts";
import type { VariadicFunction } from "./functions.ts";
import { checkSize, type Operand, type ValueType } from "./operand.ts";
import type { Scope } from "./scope.ts";

export const STYLE_FUNCTIONS: ReadonlyMap<string, VariadicFunction> = new Map([
  ["recode", recode],
  ["categorize", categorize],
  ["interpolate", interpolate],
  ["if_then_else", ifThenElse],
  ["if", ifThenElse],
  ["in", isAmong],
  ["isnull", isNull],
  ["env", environment],
  ["ispublished", isPublished],
]);

function pairsOf(name: string, args: readonly Expression[]): [Expression, Expression][] {
  const pairs: [Expression, Expression][] = [];
  for (let at = 0; at < args.length; at += 2) {
    const [key, value] = args.slice(at, at + 2);
    if (!key || !value) throw invalid("filter", `The arguments of ${name} must come in pairs.`);
    pairs.push([key, value]);
  }
  if (pairs.length === 0) throw invalid("filter", `${name} has too few arguments.`);
  return pairs;
}

/** Splits off trailing words such as "preceding" or "color", which say how the function works. */
function withOptions(args: readonly Expression[], known: RegExp): [Expression[], string[]] {
  const [rest, options] = [[...args], [] as string[]];
  for (let last = rest.at(-1); last?.kind === "literal" && known.test(last.value); last = rest.at(-1)) {
    options.push(last.value.toLowerCase());
    rest.pop();
  }
  return [rest, options];
}

function cases(branches: [Sql, Expression][], scope: Scope, type: ValueType = "text"): Operand {
  const whens = branches.map(
    ([test, value]) => sql`WHEN ${test} THEN ${expressionSql(value, scope, type).sql}`,
  );
  return { sql: sql`CASE ${join(whens, " ")} END`, type };
}

function recode(
  [value, ...rest]: readonly Expression[],
  scope: Scope,
  wanted: ValueType | undefined,
): Operand {
  let pieces = 0;
  const branches = pairsOf("Recode", rest).map(([key, result]): [Sql, Expression] => {
    const test = filterSql(compare(value ?? key, "=", key), scope);
    pieces += test.pieces.length;
    checkSize(pieces);
    return [test, result];
  });
  return cases(branches, scope, wanted);
}

function categorize(args: readonly Expression[], scope: Scope, wanted: ValueType | undefined): Operand {
  const [[value, lowest, ...rest], options] = withOptions(args, /^(preceding|succeeding)$/i);
  if (!value || !lowest) throw invalid("filter", "Categorize has too few arguments.");
  const lookupValue = expressionSql(value, scope, "number").sql;
  checkSize((lookupValue.pieces.length * rest.length) / 2);
  const above = options.includes("preceding") ? sql`>` : sql`>=`;
  const branches = pairsOf("Categorize", rest).map(([threshold, result]): [Sql, Expression] => [
    sql`${lookupValue} ${above} ${expressionSql(threshold, scope, "number").sql}`,
    result,
  ]);
  return cases([...branches.reverse(), [sql`${lookupValue} IS NOT NULL`, lowest]], scope, wanted);
}

/** Linear, between numbers or between colours. */
function interpolate(args: readonly Expression[], scope: Scope): Operand {
  const [[value, ...rest]] = withOptions(args, /^(linear|numeric|color)$/i);
  const number = (expression: Expression): Sql =>
    sql`${expressionSql(expression, scope, "number").sql}::float8`;
  const stops = pairsOf("Interpolate", rest);
  const lookupValue = value ? number(value) : sql`NULL`;
  const along = (outputs: Sql[]): Sql => {
    const inputs = stops.map(([input]) => number(input));
    const whens = inputs.map((upTo, at): Sql => {
      const [from, low, high = sql`NULL`] = [inputs[at - 1], outputs[at - 1], outputs[at]];
      if (!from || !low) return sql`WHEN x <= ${upTo} THEN ${high}`;
      return sql`WHEN x <= ${upTo} THEN ${low} + (${high} - ${low}) * (x - ${from}) / nullif(${upTo} - ${from}, 0)`;
    });
    return sql`CASE ${join(whens, " ")} WHEN x IS NOT NULL THEN ${outputs.at(-1) ?? null} END`;
  };
  const over = (result: Sql): Sql =>
    sql`(SELECT ${result} FROM (SELECT ${lookupValue} AS x) AS interpolated)`;

  const colours = stops.map(([, output]) => (output.kind === "literal" ? output.value.trim() : ""));
  if (!colours.every((colour) => /^#[\da-f]{6}$/i.test(colour))) {
    return { sql: over(along(stops.map(([, output]) => number(output)))), type: "number" };
  }
  const channels = [1, 3, 5].map((at): Sql => {
    const levels = colours.map((colour) => sql`${Number.parseInt(colour.slice(at, at + 2), 16)}::float8`);
    return sql`lpad(to_hex((${along(levels)})::int), 2, '0')`;
  });
  return { sql: over(sql`'#' || ${join(channels, " || ")}`), type: "text" };
}

function ifThenElse(args: readonly Expression[], scope: Scope, wanted: ValueType | undefined): Operand {
  const [test, yes, no] = args;
  if (!test || !yes || !no) throw invalid("filter", "if_then_else takes a condition and two values.");
  const condition = expressionSql(test, scope, "boolean").sql;
  return cases(
    [
      [condition, yes],
      [sql`true`, no],
    ],
    scope,
    wanted,
  );
}

function isAmong([value, ...options]: readonly Expression[], scope: Scope): Operand {
  if (!value || options.length === 0) throw invalid("filter", "The function in has too few arguments.");
  return { sql: sql`(${filterSql({ kind: "in", value, options }, scope)})`, type: "boolean" };
}

function isNull(args: readonly Expression[], scope: Scope): Operand {
  return { sql: sql`(${withCommonType(args, scope)[0]?.sql ?? null} IS NULL)`, type: "boolean" };
}

/** What PostgreSQL knows of the caller. A request can set none of it. */
function environment([name, fallback]: readonly Expression[], scope: Scope): Operand {
  const fromKit = (call: Sql): Sql => (scope.hasKit ? sql`(SELECT ${call}::text)` : sql`NULL::text`);
  const known = new Map([
    ["login", sql`current_user::text`],
    ["agency", fromKit(sql`sightline.my_agency()`)],
    ["agency_id", fromKit(sql`sightline.my_agency_id()`)],
  ]).get(name?.kind === "literal" ? name.value.trim() : "");
  const otherwise = fallback && expressionSql(fallback, scope, "text").sql;
  if (!known && !otherwise) throw invalid("filter", "env knows login, agency and agency_id.");
  return {
    sql: sql`coalesce(${join([known, otherwise].filter((value) => value !== undefined))})`,
    type: "text",
  };
}

/** Whether the agency with this code has published the layer's table. */
function isPublished([owner]: readonly Expression[], scope: Scope): Operand {
  if (!owner || !scope.hasKit) return { sql: sql`false`, type: "boolean" };
  const published = sql`(SELECT sightline.published_codes(${scope.layer.oid}::oid::regclass))::text[]`;
  return { sql: sql`(${expressionSql(owner, scope, "text").sql} = ANY (${published}))`, type: "boolean" };
}
