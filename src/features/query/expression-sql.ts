import { invalid } from "../../base/errors.ts";
import { type Sql, sql, trusted } from "../../db/sql.ts";
import type { ValueColumn } from "../catalog/layer.ts";
import type { ArithmeticOperator, Expression } from "../filter/tree.ts";
import { filterSql } from "./filter-sql.ts";
import { callSql } from "./functions.ts";
import {
  checkSize,
  columnOperand,
  convert,
  isTemporal,
  literalOperand,
  naturalType,
  type Operand,
  type ValueType,
} from "./operand.ts";
import { requireColumn, type Scope } from "./scope.ts";

/** With `wanted`, the result has that type. Without, it has the type that it comes with. */
export function expressionSql(expression: Expression, scope: Scope, wanted?: ValueType): Operand {
  const operand = compile(expression, scope, wanted);
  checkSize(operand.sql.pieces.length);
  return wanted ? convert(operand, wanted) : operand;
}

function compile(expression: Expression, scope: Scope, wanted: ValueType | undefined): Operand {
  switch (expression.kind) {
    case "literal":
      return literalOperand(expression.value, wanted ?? naturalType(expression));
    case "property":
      return columnOperand(requireColumn(scope.layer, expression.name, "filter"));
    case "arithmetic": {
      const side = (operand: Expression): Sql => expressionSql(operand, scope, "number").sql;
      return {
        sql: arithmetic(expression.operator, side(expression.left), side(expression.right)),
        type: "number",
      };
    }
    case "call":
      return callSql(expression.name, expression.args, scope, wanted);
    case "condition":
      return { sql: sql`(${filterSql(expression.filter, scope)})`, type: "boolean" };
    default:
      throw invalid("filter", "A geometry can be used only with a spatial operator or function.");
  }
}

/** Exact decimals, so that 7 / 2 is 3.5 and nothing overflows. Division by zero gives NULL. */
function arithmetic(operator: ArithmeticOperator, left: Sql, right: Sql): Sql {
  const [a, b] = [sql`${left}::numeric`, sql`${right}::numeric`];
  if (operator === "div") return sql`div(${a}, nullif(${b}, 0))`;
  if (operator === "/" || operator === "%") return sql`trim_scale(${a} ${trusted(operator)} nullif(${b}, 0))`;
  if (operator === "^") return sql`power(${left}::float8, ${right}::float8)`;
  return sql`(${a} ${trusted(operator)} ${b})`;
}

/** Converts expressions to one type, so that they can be compared. Literals take the type of the others. */
export function withCommonType(expressions: readonly Expression[], scope: Scope): Operand[] {
  const known = expressions.map((each) => (each.kind === "literal" ? undefined : expressionSql(each, scope)));
  const typed = known.filter((operand) => operand !== undefined);
  const types = new Set(typed.map((operand) => operand.type));
  if (types.size === 0) {
    for (const each of expressions) if (each.kind === "literal") types.add(naturalType(each));
  }
  const type = commonType([...types], typed.length === 0);
  const column: ValueColumn | undefined = types.size === 1 ? typed[0]?.column : undefined;
  return expressions.map((each, index): Operand => {
    if (each.kind === "literal") return literalOperand(each.value, type, column);
    return convert(known[index] ?? expressionSql(each, scope), type);
  });
}

function commonType(types: ValueType[], allLiterals: boolean): ValueType {
  const [first = "text"] = types;
  if (types.length === 1) return first;
  if (types.some(isTemporal) && (allLiterals || types.every(isTemporal))) return "timestamptz";
  return types.includes("number") && !allLiterals ? "number" : "text";
}
