/** Functions of numbers. Outside its domain, each gives NULL. */

import { invalid, quoted } from "../../../base/errors.ts";
import { join, type Sql, sql, trusted } from "../../../db/sql.ts";
import { nothing } from "../../filter/tree.ts";
import { asFinite, MAX_EXPONENT, numberArithmetic, power } from "../number-sql.ts";
import { once } from "../once.ts";
import { convert, type Operand } from "../operand.ts";
import { calling, type Definition, define, defineGeneric, orFalse } from "./definition.ts";
import { formatNumber, symbolsOf } from "./patterns/number-format.ts";

const MAX_PLACES = 100;

// biome-ignore format: one function a line
export const NUMBER_FUNCTIONS: readonly Definition[] = [
  // The smallest integer has no opposite in its own type.
  define("abs abs_2 abs_3 abs_4", ["number"], "number", (x) => sql`abs(${x} + 0::numeric)`),
  define("floor", ["number"], "number", calling("floor")),
  define("ceil ceiling", ["number"], "number", calling("ceil")),
  define("round", ["number", "integer?"], "number", round),
  define("roundDouble round_2", ["number"], "number", roundHalfUp),
  define("rint", ["double"], "number", calling("round")),
  define("min min_2 min_3 min_4", ["number", "number..."], "number", (first, rest) => extreme("least", [first, ...rest])),
  define("max max_2 max_3 max_4", ["number", "number..."], "number", (first, rest) => extreme("greatest", [first, ...rest])),
  define("mod", ["number", "number"], "number", (a, b) => numberArithmetic("%", a, b)),
  define("modulo", ["number", "number"], "number", (a, b) => numberArithmetic("%", sql`(${numberArithmetic("%", a, b)} + ${b}::numeric)`, b)),
  define("IEEEremainder", ["number", "number"], "number", nearestRemainder),
  define("sqrt", ["number"], "number", (x) => sql`CASE WHEN ${x} >= 0 THEN sqrt(${x}) END`),
  define("pow power", ["double", "double"], "number", (base, exponent) => power(base, exponent)),
  define("exp", ["double"], "number", (x) => sql`CASE WHEN ${x} < -${MAX_EXPONENT} THEN 0 WHEN ${x} < ${MAX_EXPONENT} THEN exp(${x}) END`),
  define("log ln", ["double"], "number", (x) => sql`CASE WHEN ${x} > 0 THEN ln(${x}) END`),
  define("log10", ["double"], "number", (x) => sql`CASE WHEN ${x} > 0 THEN log10(${x}) END`),
  define("pi", [], "number", calling("pi")),
  ...["sin", "cos", "tan", "atan"].map((name) => define(name, ["double"], "number", calling(name))),
  ...["asin", "acos"].map((name) => define(name, ["double"], "number", (x) => sql`CASE WHEN abs(${x}) <= 1 THEN ${calling(name)(x)} END`)),
  define("atan2", ["double", "double"], "number", calling("atan2")),
  define("toDegrees degrees", ["double"], "number", calling("degrees")),
  define("toRadians radians", ["double"], "number", calling("radians")),
  define("to_real int2ddouble", ["number"], "number", (x) => x),
  define("to_int", ["number"], "number", (x) => sql`round(${asFinite(x)})`),
  defineGeneric("parseDouble", ["text"], "number", ([text = nothing], compiler) => parsed(compiler.value(text), (x) => x)),
  defineGeneric("parseInt parseLong", ["text"], "number", ([text = nothing], compiler) => parsed(compiler.value(text), roundHalfUp)),
  define("double2bool int2bbool", ["number"], "boolean", (x) => orFalse(sql`${x} = 0`)),
  define("numberFormat", ["constant", "double", "constant?"], "text", (pattern, x, language) => formatNumber(pattern, x, symbolsOf(language))),
  define("numberFormat2", ["constant", "double", "constant", "constant", "constant"], "text",
    (pattern, x, minus, decimal, group) => formatNumber(pattern, x, { minus, decimal, group })),
  define("format_number", ["number", "constant?", "constant?"], "text", withThousands),
];

function round(x: Sql, places: Sql | undefined): Sql {
  if (!places) return sql`round(${x}::numeric)`;
  return sql`round(${asFinite(x)}, CASE WHEN abs(${places}) <= ${trusted(MAX_PLACES)} THEN ${places} END)`;
}

/** As Java rounds: -2.5 becomes -2. */
function roundHalfUp(x: Sql): Sql {
  return sql`floor(${x}::numeric + 0.5)`;
}

/** LEAST and GREATEST skip a NULL, where every other function of numbers passes it on. */
function extreme(name: "least" | "greatest", values: readonly Sql[]): Sql {
  const missing = values.map((value) => sql`${value} IS NULL`);
  return sql`CASE WHEN NOT (${join(missing, " OR ")}) THEN ${trusted(name)}(${join(values)}) END`;
}

/** What is left after taking away the nearest multiple, or the even one of two that are as near. */
function nearestRemainder(a: Sql, b: Sql): Sql {
  return once(
    [sql`abs(${asFinite(b)})`, numberArithmetic("%", a, sql`(2 * ${asFinite(b)})`)],
    (step, rest) => {
      const steps = sql`CASE WHEN abs(${rest}) <= ${step} * 0.5 THEN 0 WHEN abs(${rest}) < ${step} * 1.5 THEN 1 ELSE 2 END`;
      return sql`${rest} - sign(${rest}) * ${step} * ${steps}`;
    },
  );
}

/** GeoServer reads whatever is not a number as zero. */
function parsed(given: Operand, rounding: (x: Sql) => Sql): Operand {
  const number = convert(given.type === "number" ? given : convert(given, "text"), "number");
  return { sql: sql`coalesce(${rounding(number.sql)}, 0)`, type: "number" };
}

/** QGIS's, which rounds a half away from zero. */
function withThousands(x: Sql, places: string = "0", language: string | undefined): Sql {
  if (!/^\d+$/.test(places) || Number(places) > MAX_PLACES)
    throw invalid("filter", `format_number takes 0 to ${MAX_PLACES} places, not ${quoted(places)}.`);
  const pattern = `#,##0.${"0".repeat(Number(places))}`.replace(/\.$/, "");
  return formatNumber(pattern, sql`round(${asFinite(x)}, ${places}::int)::float8`, symbolsOf(language));
}
