/** Numbers in SQL. PostgreSQL fails a statement on overflow, so whatever could overflow gives NULL first. */

import { type Sql, sql, trusted } from "../../db/sql.ts";
import type { ArithmeticOperator } from "../filter/tree.ts";
import { once } from "./once.ts";

/** Within these, a number is a double, with room to spare for turning radians into degrees. */
const LARGEST: Sql = trusted("1e300");
const SMALLEST: Sql = trusted("1e-300");
/** The natural logarithm of LARGEST. */
export const MAX_EXPONENT: Sql = trusted(690);
/** Two such integers can be added. */
const MAX_INTEGER: Sql = trusted("1e9");

/** NULL from the limit outwards, and for NaN, which sorts above every number. It names the value only once. */
function within(value: Sql, limit: Sql): Sql {
  return sql`nullif(nullif(least(greatest(${value}::numeric, -${limit}), ${limit}), ${limit}), -${limit})`;
}

export function asFinite(value: Sql): Sql {
  return within(value, LARGEST);
}

export function asInteger(value: Sql): Sql {
  return sql`${within(value, MAX_INTEGER)}::int`;
}

export function asDouble(value: Sql): Sql {
  return once(
    [value],
    (x) => sql`CASE WHEN ${x} BETWEEN -${SMALLEST} AND ${SMALLEST} THEN 0
      WHEN ${x} BETWEEN -${LARGEST} AND ${LARGEST} THEN ${x}::float8 END`,
  );
}

/** Of two doubles. */
export function power(base: Sql, exponent: Sql): Sql {
  const magnitude = sql`ln(nullif(abs(${base}), 0))::numeric * ${exponent}::numeric`;
  return sql`CASE WHEN ${base} = 0 AND ${exponent} < 0 OR ${base} < 0 AND ${exponent} <> trunc(${exponent}) THEN NULL
    WHEN ${magnitude} < -${MAX_EXPONENT} THEN 0
    WHEN ${base} = 0 OR ${magnitude} < ${MAX_EXPONENT} THEN power(${base}, ${exponent}) END`;
}

/** Exact decimals, so that 7 / 2 is 3.5. Division by zero gives NULL. */
export function numberArithmetic(operator: ArithmeticOperator, left: Sql, right: Sql): Sql {
  if (operator === "^") return once([asDouble(left), asDouble(right)], power);
  if (operator === "+" || operator === "-")
    return sql`(${left}::numeric ${trusted(operator)} ${right}::numeric)`;
  const [a, b] = [asFinite(left), asFinite(right)];
  if (operator === "*") return sql`(${a} * ${b})`;
  if (operator === "div") return sql`div(${a}, nullif(${b}, 0))`;
  return sql`trim_scale(${a} ${trusted(operator)} nullif(${b}, 0))`;
}
