/** Functions that compare values, and that choose one for each feature. */

import { invalid, quoted } from "../../../base/errors.ts";
import { join, type Sql, sql } from "../../../db/sql.ts";
import {
  between,
  type Comparison,
  compare,
  condition,
  type Expression,
  type Filter,
  isTrue,
  literal,
  not,
  nothing,
} from "../../filter/tree.ts";
import { asDouble, asFinite } from "../number-sql.ts";
import { once } from "../once.ts";
import type { Operand } from "../operand.ts";
import { SizeLimit } from "../size-limit.ts";
import {
  type Compiler,
  type Definition,
  define,
  defineAsTree,
  defineGeneric,
  orFalse,
} from "./definition.ts";

const COMPARISONS: Readonly<Record<string, Comparison>> = {
  equalTo: "=",
  "notEqualTo notEqual": "<>",
  lessThan: "<",
  lessEqualThan: "<=",
  greaterThan: ">",
  greaterEqualThan: ">=",
};

// biome-ignore format: one function a line
export const CHOICE_FUNCTIONS: readonly Definition[] = [
  ...Object.entries(COMPARISONS).map(([names, operator]) =>
    defineAsTree(names, ["any", "any"], "boolean", ([a = nothing, b = nothing]) => holds(compare(a, operator, b)))),
  defineAsTree("between", ["any", "any", "any"], "boolean", ([value = nothing, low = nothing, high = nothing]) => holds(between(value, low, high))),
  defineAsTree("in", ["any", "any..."], "boolean", (args) => condition(among(args))),
  defineAsTree("in2 in3 in4 in5 in6 in7 in8 in9 in10", ["any", "any", "any..."], "boolean", (args) => holds(among(args))),
  defineAsTree("isNull", ["any"], "boolean", ([value = nothing]) => condition({ kind: "null", value })),
  define("not", ["boolean"], "boolean", (test) => sql`NOT ${orFalse(test)}`),
  define("parseBoolean", ["text"], "boolean", (text) => orFalse(sql`lower(${text}) NOT IN ('', 'f', 'false', '0', '0.0')`)),
  defineAsTree("if_then_else if", ["boolean", "any", "any"], "any", ifThenElse),
  defineGeneric("coalesce", ["any..."], "any", (args, { common }) => ofOneType(sql`coalesce`, common(args))),
  defineGeneric("nullif", ["any", "any"], "any", (args, { common }) => ofOneType(sql`nullif`, common(args))),
  defineAsTree("Recode", ["any", "any", "any..."], "any", recode),
  defineAsTree("Categorize", ["number", "any", "any..."], "any", categorize),
  defineGeneric("Interpolate", ["number", "any", "any..."], "any", interpolate),
  defineGeneric("scale_linear", ["number", "number", "number", "number", "number"], "number",
    ([value = nothing, from = nothing, to = nothing, low = nothing, high = nothing], compiler) => interpolate([value, from, low, to, high], compiler)),
];

/** GeoServer's tests are false, and not unknown, for a missing value. */
function holds(filter: Filter): Expression {
  return { kind: "call", name: "coalesce", args: [condition(filter), literal("false")] };
}

function among([value = nothing, ...options]: readonly Expression[]): Filter {
  return { kind: "in", value, options };
}

function ofOneType(name: Sql, operands: readonly Operand[]): Operand {
  return { sql: sql`${name}(${join(operands.map((each) => each.sql))})`, type: operands[0]?.type ?? "text" };
}

function ifThenElse([test = nothing, result = nothing, otherwise]: readonly Expression[]): Expression {
  return { kind: "case", branches: [{ when: isTrue(test), result }], otherwise };
}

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

function recode([value = nothing, ...rest]: readonly Expression[]): Expression {
  const branches = pairsOf("Recode", rest).map(([key, result]) => ({
    when: compare(value, "=", key),
    result,
  }));
  return { kind: "case", branches };
}

function categorize(args: readonly Expression[]): Expression {
  const [[given = nothing, lowest = nothing, ...rest], options] = withOptions(
    args,
    /^(preceding|succeeding)$/i,
  );
  const value: Expression = { kind: "call", name: "to_real", args: [given] };
  const above = options.includes("preceding") ? ">" : ">=";
  const branches = pairsOf("Categorize", rest).map(([threshold, result]) => ({
    when: compare(value, above, threshold),
    result,
  }));
  return {
    kind: "case",
    branches: [...branches.reverse(), { when: not({ kind: "null", value }), result: lowest }],
  };
}

/** Linear, between numbers or between colours. */
function interpolate(args: readonly Expression[], compiler: Compiler): Operand {
  const [[value = nothing, ...rest], options] = withOptions(args, /^(linear|cosine|cubic|numeric|color)$/i);
  const curve = options.find((option) => option === "cosine" || option === "cubic");
  if (curve) throw invalid("filter", `The mode ${quoted(curve)} of Interpolate is not supported.`);
  const limit = SizeLimit.ofExpression();
  const number = (expression: Expression): Sql => {
    const { sql: given } = compiler.value(expression, "number");
    return limit.count(expression.kind === "literal" ? sql`${given}::numeric` : asFinite(given));
  };
  const stops = pairsOf("Interpolate", rest);
  const inputs = stops.map(([input]) => number(input));
  const along = (x: Sql, outputs: Sql[]): Sql => {
    const whens = inputs.map((upTo, at): Sql => {
      const [from, low, high = sql`NULL`] = [inputs[at - 1], outputs[at - 1], outputs[at]];
      if (!from || !low) return sql`WHEN ${x} <= ${upTo} THEN ${high}`;
      return sql`WHEN ${x} <= ${upTo} THEN ${low} + (${high} - ${low}) * (${x} - ${from}) / nullif(${upTo} - ${from}, 0)`;
    });
    return sql`CASE ${join(whens, " ")} WHEN ${x} IS NOT NULL THEN ${outputs.at(-1) ?? null} END`;
  };
  const over = (write: (x: Sql) => Sql): Sql =>
    once([sql`${compiler.value(value, "number").sql}::numeric`], write);

  const colours = stops.map(([, output]) => (output.kind === "literal" ? output.value.trim() : ""));
  if (!colours.every((colour) => /^#[\da-f]{6}$/i.test(colour))) {
    const outputs = stops.map(([, output]) => number(output));
    return { sql: asDouble(over((x) => along(x, outputs))), type: "number" };
  }
  const channel = (x: Sql, at: number): Sql => {
    const levels = colours.map((colour) => sql`${Number.parseInt(colour.slice(at, at + 2), 16)}::numeric`);
    return sql`lpad(to_hex((${along(x, levels)})::float8::int), 2, '0')`;
  };
  return {
    sql: over(
      (x) =>
        sql`'#' || ${join(
          [1, 3, 5].map((at) => channel(x, at)),
          " || ",
        )}`,
    ),
    type: "text",
  };
}
