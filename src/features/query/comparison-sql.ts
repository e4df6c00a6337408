/** Brings the sides of a comparison to one type, and leaves a column as it is where its order or index needs that. */

import { invalid, quoted } from "../../base/errors.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import type { ValueColumn } from "../catalog/layer.ts";
import type { Expression, Filter } from "../filter/tree.ts";
import { isAscii, mayBeInvalid } from "./encoding.ts";
import { typedOperands, withCommonType } from "./expression-sql.ts";
import { clockTime, isTemporal, literalOperand, type Operand, withoutDomain } from "./operand.ts";
import { isUuid, parseTime } from "./parse-value.ts";
import type { Scope } from "./scope.ts";

type Known = readonly (Operand | undefined)[];

export function comparisonSql(filter: Extract<Filter, { kind: "compare" }>, scope: Scope): Sql {
  const { left, operator, right, matchCase } = filter;
  const ordering = operator !== "=" && operator !== "<>";
  return join(comparable([left, right], scope, { matchCase, ordering }), ` ${operator} `);
}

export function membershipSql({ value, options }: Extract<Filter, { kind: "in" }>, scope: Scope): Sql {
  const [own = sql`NULL`, ...others] = comparable([value, ...options], scope, {
    matchCase: true,
    ordering: false,
  });
  return sql`${own} IN (${join(others)})`;
}

function comparable(
  sides: Expression[],
  scope: Scope,
  how: { matchCase: boolean; ordering: boolean },
): Sql[] {
  const known = typedOperands(sides, scope);
  const column = known.find((operand) => operand !== undefined)?.column;
  const hasCase = column?.kind !== "other";
  const native = column && (how.matchCase || !hasCase) && inOwnType(column, sides, known, how.ordering);
  return (
    native ||
    asClockTimes(known) ||
    withCommonType(sides, scope, undefined, known).map((side) =>
      side.type === "text" && !how.matchCase ? sql`lower(${side.sql})` : side.sql,
    )
  );
}

/**
 * For a type that functions see as text, but that has an order or an index of its own. So has a text column
 * that would need decoding, if the literals read the same either way. PostgreSQL reads the literals.
 */
function inOwnType(
  column: ValueColumn,
  sides: Expression[],
  known: Known,
  ordering: boolean,
): Sql[] | undefined {
  const { kind, labels, name, hasOwnOrder } = column;
  const isText = known.every((operand) => !operand || operand.type === "text");
  const isUndecoded = kind === "text" && mayBeInvalid(column) && known.filter(Boolean).length === 1;
  if (!isText || !(hasOwnOrder || isUndecoded || kind === "uuid" || kind === "enum")) return undefined;
  const values = sides.map((side, at): Sql | undefined => {
    const other = known[at]?.column;
    if (other)
      return familyOf(other) === familyOf(column) ? withoutDomain(other, identifier(other.name)) : undefined;
    if (side.kind !== "literal") return undefined;
    const { value } = side;
    // Refuses what is not even text.
    literalOperand(value, "text");
    if (mayBeInvalid(column) && !isAscii(value)) return undefined;
    if (labels && !labels.includes(value)) {
      if (!ordering) return undefined;
      throw invalid(
        "filter",
        `${quoted(value)} is not a value of ${quoted(name)}, so it has no place in its order.`,
      );
    }
    if (kind === "uuid" && !isUuid(value)) return undefined;
    const zoneless = column.sqlType === "time with time zone" && parseTime(value);
    return sql`${zoneless ? `${zoneless}Z` : value}`;
  });
  return values.every((value) => value !== undefined) ? values : undefined;
}

function familyOf({ sqlType }: ValueColumn): string {
  return sqlType === "cidr" ? "inet" : sqlType;
}

/** A date or `timestamp` column against computed times, such as now(): those are converted, and not the column. */
function asClockTimes(known: Known): Sql[] | undefined {
  const times = known.filter(
    (operand): operand is Operand => operand !== undefined && isTemporal(operand.type),
  );
  const [own, second] = times.filter(({ column }) => column);
  if (times.length < known.length || !own || second || own.type === "timestamptz") return undefined;
  return times.map((time) => (time === own ? time.sql : clockTime(time, own.timeZone)));
}
