/** CQL's named operators. The text and the JSON encoding both come down to these. */

import { invalid, quoted } from "../../../base/errors.ts";
import { boxFromNumbers } from "../../../base/geo/box.ts";
import { parseNumber } from "../../../base/numbers.ts";
import { instant, isTemporalRelation, type Period, temporal } from "../temporal.ts";
import {
  type ArithmeticOperator,
  between,
  type Comparison,
  compare,
  condition,
  type Expression,
  type Filter,
  isTrue,
  type Literal,
  literal,
  not,
  SPATIAL_RELATIONS,
} from "../tree.ts";

/** Anything that CQL can write. Only some operators take a period or a list. */
export type Term = Expression | ({ kind: "period" } & Period) | { kind: "list"; items: Term[] };

const COMPARISONS: readonly string[] = ["=", "<>", "<", "<=", ">", ">="];
const ARITHMETIC: readonly string[] = ["+", "-", "*", "/", "%", "^", "div"];

export function typedLiteral(value: string | number | boolean, type: Literal["type"]): Literal {
  return { kind: "literal", value: String(value), type };
}

export function asExpression(term: Term | undefined): Expression {
  if (term && term.kind !== "period" && term.kind !== "list") return term;
  if (term?.kind === "list") throw noArrays();
  throw invalid("filter", "An interval can be used only with a temporal operator.");
}

/** A boolean value may stand by itself as a condition. */
export function asFilter(term: Term): Filter {
  if (term.kind === "condition") return term.filter;
  if (term.kind === "literal" && term.type === "boolean")
    return { kind: "constant", value: term.value === "true" };
  if (term.kind === "call" || term.kind === "property") return isTrue(term);
  throw invalid("filter", "The filter has a value where a condition is needed.");
}

function noArrays(): Error {
  return invalid(
    "filter",
    "Arrays are not supported: this server does not declare CQL2's class Array Functions.",
  );
}

/** Any name that is not an operator counts as a function, and is looked up when the filter is compiled. */
export function applyOperator(name: string, args: readonly Term[]): Term {
  const operator = name.toLowerCase();
  const requireArgs = (count: number): [Expression, Expression, Expression] => {
    if (args.length !== count)
      throw invalid("filter", `${quoted(name)} takes ${count} arguments, not ${args.length}.`);
    return args.map(asExpression) as [Expression, Expression, Expression];
  };
  if (COMPARISONS.includes(operator)) {
    const [left, right] = requireArgs(2);
    return condition(compare(left, operator as Comparison, right));
  }
  if (ARITHMETIC.includes(operator)) {
    const [left, right] = requireArgs(2);
    return { kind: "arithmetic", operator: operator as ArithmeticOperator, left, right };
  }
  // GeoServer also takes INTERSECT, from the first version of CQL.
  const relationName = operator === "intersect" ? "intersects" : operator.replace(/^s_/, "");
  const relation = SPATIAL_RELATIONS.find((known) => known.toLowerCase() === relationName);
  if (relation) {
    const [left, right] = requireArgs(2);
    return condition({ kind: "spatial", relation, left, right });
  }
  const timing = operator.slice("t_".length);
  if (operator.startsWith("t_") && isTemporalRelation(timing)) {
    const [own, other, extra] = args.map((term) =>
      term.kind === "period" ? term : instant(asExpression(term)),
    );
    if (!own || !other || extra)
      throw invalid("filter", `${quoted(name)} takes 2 arguments, not ${args.length}.`);
    return condition(temporal(timing, own, other));
  }
  if (/^a_(equals|contains|containedby|overlaps)$/.test(operator)) throw noArrays();

  switch (operator) {
    case "and":
    case "or":
      if (args.length < 2) throw invalid("filter", `${quoted(name)} takes at least 2 arguments.`);
      return condition({ kind: operator, filters: args.map(asFilter) });
    case "not":
      return condition(not(asFilter(requireArgs(1)[0])));
    case "like":
    case "ilike": {
      const [value, pattern] = requireArgs(2);
      return condition({ kind: "like", value, pattern, matchCase: operator === "like" });
    }
    case "between":
      return condition(between(...requireArgs(3)));
    case "isnull":
      return condition({ kind: "null", value: requireArgs(1)[0] });
    case "in": {
      const [value, list, extra] = args;
      if (list?.kind !== "list" || extra || list.items.length === 0)
        throw invalid("filter", "IN takes a value and a list.");
      return condition({ kind: "in", value: asExpression(value), options: list.items.map(asExpression) });
    }
    case "casei":
    case "accenti":
      return { kind: "call", name: operator, args: requireArgs(1) };
    case "date":
    case "timestamp":
      return typedLiteral(textOf(requireArgs(1)[0], name), operator === "date" ? "date" : "timestamptz");
    case "interval": {
      const [start, end] = requireArgs(2);
      return { kind: "period", start: intervalEnd(start, "-infinity"), end: intervalEnd(end, "infinity") };
    }
    case "bbox":
      return boxOf(args.map(asExpression));
    case "envelope": {
      if (args.length === 1) break;
      // ECQL orders the edges differently from BBOX.
      const [west = 0, east = 0, north = 0, south = 0] = requireArgs(4).map((edge) => numberOf(edge, name));
      return { kind: "box", box: [west, Math.min(north, south), east, Math.max(north, south)] };
    }
    case "relate":
      if (args.length === 2) break;
      return { kind: "call", name: "relatePattern", args: requireArgs(3) };
    case "dwithin":
    case "beyond": {
      const [left, right, distance] = requireArgs(args.length === 3 ? 3 : 4);
      const unit = args[3] && asExpression(args[3]);
      // The unit is written as a bare word, which reads as a property.
      const unitName = unit?.kind === "property" ? unit.name.local : unit && textOf(unit, name);
      const near: Filter = { kind: "near", left, right, distance: numberOf(distance, name), unit: unitName };
      if (near.distance < 0) throw invalid("filter", `The distance of ${name} cannot be negative.`);
      return condition(operator === "beyond" ? not(near) : near);
    }
  }
  return { kind: "call", name, args: args.map(asExpression) };
}

/** In CQL2, BBOX is a value. In ECQL it is a test: a property comes first, and a CRS may come last. */
function boxOf(args: readonly Expression[]): Term {
  const [first, second] = args;
  const left = first?.kind === "literal" ? undefined : first;
  if (left && second && second.kind !== "literal" && args.length === 2) {
    const right: Expression =
      second.kind === "box" ? second : { kind: "call", name: "envelope", args: [second] };
    return condition({ kind: "spatial", relation: "Intersects", left, right });
  }
  const edges = args.slice(left ? 1 : 0);
  const crs = edges.length === 5 ? edges.pop() : undefined;
  const corners = boxFromNumbers(edges.map((edge) => numberOf(edge, "BBOX")));
  if (!corners) throw invalid("filter", "BBOX takes four numbers.");
  const box: Expression = { kind: "box", box: corners, srsName: crs && textOf(crs, "BBOX") };
  return left ? condition({ kind: "spatial", relation: "Intersects", left, right: box }) : box;
}

function intervalEnd(end: Expression, whenOpen: string): Expression {
  return end.kind === "literal"
    ? typedLiteral(end.value === ".." ? whenOpen : end.value, "timestamptz")
    : end;
}

function textOf(argument: Expression, operator: string): string {
  if (argument.kind === "literal") return argument.value;
  throw invalid("filter", `${quoted(operator)} needs a constant here.`);
}

function numberOf(argument: Expression | undefined, operator: string): number {
  const text = textOf(argument ?? literal(""), operator);
  const number = parseNumber(text);
  if (number === undefined)
    throw invalid("filter", `${quoted(operator)} needs a number, not ${quoted(text)}.`);
  return number;
}
