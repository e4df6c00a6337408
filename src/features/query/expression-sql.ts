import { invalid, quoted } from "../../base/errors.ts";
import { boundsOf, isEmpty, type Shape } from "../../base/geo/geometry.ts";
import { join, type Sql, sql } from "../../db/sql.ts";
import type { Expression, Literal } from "../filter/tree.ts";
import { geometryCallSql, valueCallSql } from "./call-sql.ts";
import { filterSql } from "./filter-sql.ts";
import {
  boundGeometry,
  columnGeometry,
  type GeometryOperand,
  geometryColumnOf,
  literalGeometry,
} from "./geometry-sql.ts";
import { numberArithmetic } from "./number-sql.ts";
import {
  convert,
  isTemporal,
  literalOperand,
  naturalType,
  nullOperand,
  type Operand,
  propertyOperand,
  tryLiteral,
  type ValueType,
} from "./operand.ts";
import { parseDateTime, parseInterval } from "./parse-value.ts";
import { propertyColumn, type Scope } from "./scope.ts";
import { SizeLimit } from "./size-limit.ts";
import { isTimeOrSpan, timeArithmetic } from "./time-sql.ts";

type Of<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

/** With `wanted`, the result has that type. Without, it has the type that it comes with. */
export function expressionSql(expression: Expression, scope: Scope, wanted?: ValueType): Operand {
  const operand = compile(expression, scope, wanted);
  SizeLimit.ofExpression().count(operand.sql);
  return wanted ? convert(operand, wanted) : operand;
}

function compile(expression: Expression, scope: Scope, wanted: ValueType | undefined): Operand {
  switch (expression.kind) {
    case "literal":
      return literalOperand(expression.value, wanted ?? naturalType(expression));
    case "nothing":
      return nullOperand(wanted ?? "text");
    case "property": {
      const column = propertyColumn(scope.layer, expression.name);
      return column ? propertyOperand(column) : nullOperand(wanted ?? "text");
    }
    case "arithmetic":
      return arithmeticSql(expression, scope);
    case "case":
      return caseSql(expression, scope, wanted);
    case "call":
      return valueCallSql(expression, scope, wanted);
    case "condition":
      return { sql: sql`(${filterSql(expression.filter, scope)})`, type: "boolean" };
    default:
      throw invalid("filter", "A geometry can be used only with a spatial operator or function.");
  }
}

/** Without an expression, the layer's geometry. */
export function geometrySql(expression: Expression | undefined, scope: Scope): GeometryOperand {
  const column = geometryColumnOf(expression, scope);
  if (column) return { ...columnGeometry(column), near: { column, margin: 0, isComputed: false } };
  if (expression?.kind === "call") return geometryCallSql(expression, scope);
  if (expression?.kind !== "geometry" && expression?.kind !== "box") {
    const found = expression?.kind === "literal" ? quoted(expression.value) : "a plain value";
    throw invalid("filter", `A geometry is needed in place of ${found}.`);
  }
  const { geometry, crs } = literalGeometry(expression, scope);
  const bounds = isEmpty(geometry.shape) ? undefined : boundsOf(geometry);
  return { sql: boundGeometry({ ...geometry, shape: withoutEmptyParts(geometry.shape) }, crs), crs, bounds };
}

/** They change no result, and GEOS can crash on them. */
function withoutEmptyParts(shape: Shape): Shape {
  if (!("parts" in shape)) return shape;
  return { ...shape, parts: shape.parts.filter((part) => !isEmpty(part)).map(withoutEmptyParts) };
}

function arithmeticSql({ operator, left, right }: Of<"arithmetic">, scope: Scope): Operand {
  const side = (each: Expression): Operand =>
    expressionSql(each, scope, each.kind === "literal" ? typeInArithmetic(each) : undefined);
  const [a, b] = [side(left), side(right)];
  if (isTimeOrSpan(a) || isTimeOrSpan(b)) return timeArithmetic(operator, a, b);
  return {
    sql: numberArithmetic(operator, convert(a, "number").sql, convert(b, "number").sql),
    type: "number",
  };
}

/** A time without a zone stays so, since it may yet be compared with a column of local times. */
function typeInArithmetic({ value, type }: Literal): ValueType {
  const time = parseDateTime(value);
  if (time && !value.endsWith("infinity"))
    return time.offsetMinutes === undefined ? "timestamp" : "timestamptz";
  if (type === "date" || type === "timestamptz" || type === "interval") return type;
  return parseInterval(value) ? "interval" : "number";
}

function caseSql({ branches, otherwise }: Of<"case">, scope: Scope, wanted: ValueType | undefined): Operand {
  const limit = SizeLimit.ofExpression();
  const tests = branches.map(({ when }) => limit.count(filterSql(when, scope)));
  const results = [...branches.map(({ result }) => result), ...(otherwise ? [otherwise] : [])];
  const operands = wanted
    ? results.map((result) => limit.counted(expressionSql(result, scope, wanted)))
    : withCommonType(results, scope, "text");
  const clauses = operands.map(({ sql: result }, at): Sql => {
    const test = tests[at];
    return sql`${test ? sql`WHEN ${test} THEN` : sql`ELSE`} ${result}`;
  });
  return { sql: sql`CASE ${join(clauses, " ")} END`, type: operands[0]?.type ?? "text" };
}

/** Each expression with the type that it comes with. Literals and NULL have none yet, and give undefined. */
export function typedOperands(expressions: readonly Expression[], scope: Scope): (Operand | undefined)[] {
  const limit = SizeLimit.ofFilter();
  // Names are looked up first, so that gml:boundedBy is blamed, and not the box that it is compared with.
  const untyped = expressions.map((each) =>
    each.kind === "property"
      ? !propertyColumn(scope.layer, each.name)
      : each.kind === "literal" || each.kind === "nothing",
  );
  return expressions.map((each, at) => (untyped[at] ? undefined : limit.counted(expressionSql(each, scope))));
}

/**
 * Converts expressions to one type. Literals take the type of the others. One that does not fit it is
 * refused, unless there is a `fallback` type for them all.
 */
export function withCommonType(
  expressions: readonly Expression[],
  scope: Scope,
  fallback?: ValueType,
  known: readonly (Operand | undefined)[] = typedOperands(expressions, scope),
): Operand[] {
  const typed = known.filter((operand) => operand !== undefined);
  const literals = expressions.filter((each) => each.kind === "literal");
  const types = new Set(typed.length > 0 ? typed.map(({ type }) => type) : literals.map(naturalType));
  let type = commonType([...types], typed.length === 0);
  const [model] = types.size === 1 ? typed : [];
  if (fallback && !literals.every(({ value }) => tryLiteral(value, type, model?.column))) type = fallback;
  return expressions.map((each, at): Operand => {
    if (each.kind === "literal") return literalOperand(each.value, type, model?.column);
    return convert(known[at] ?? nullOperand(type), type);
  });
}

function commonType(types: ValueType[], allLiterals: boolean): ValueType {
  const [first = "text"] = types;
  if (types.length === 1) return first;
  if (types.some(isTemporal) && (allLiterals || types.every(isTemporal))) return "timestamptz";
  return types.includes("number") && !allLiterals ? "number" : "text";
}
