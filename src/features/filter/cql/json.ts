/** CQL2 JSON. An error names its place as a path, such as args[1].args[0]. */
import { hasCode, invalid, messageOf, type ServiceError } from "../../../base/errors.ts";
import type { FilterBudget } from "../budget.ts";
import { readGeoJsonGeometry } from "../geojson-geometry.ts";
import { type Filter, property } from "../tree.ts";
import { applyOperator, asFilter, type Term, typedLiteral } from "./operators.ts";

/** Objects that stand for an operator of the same name applied to their value. */
const SHORTHANDS: readonly string[] = ["date", "timestamp", "interval", "bbox"];

export function readCqlJson(text: string, budget: FilterBudget): Filter {
  let root: unknown;
  try {
    root = JSON.parse(text);
  } catch (error) {
    throw invalid("filter", `The filter is not JSON: ${messageOf(error).toWellFormed()}.`);
  }
  return asFilter(readTerm(root, "", budget));
}

function problemAt(path: string, problem: string): ServiceError {
  return invalid(
    "filter",
    `The filter has an error at ${path.slice(1) || "its root"}: ${problem.replace(/\.$/, "")}.`,
  );
}

function readTerm(value: unknown, path: string, budget: FilterBudget): Term {
  return budget.nested((): Term => {
    if (typeof value === "string") return typedLiteral(value, "text");
    if (typeof value === "boolean") return typedLiteral(value, "boolean");
    if (typeof value === "number" && Number.isFinite(value)) return typedLiteral(value, "number");
    const each = (items: unknown[], at: string): Term[] =>
      items.map((item, index) => readTerm(item, `${at}[${index}]`, budget));
    if (Array.isArray(value)) return { kind: "list", items: each(value, path) };

    const object = (value ?? {}) as Record<string, unknown>;
    if (typeof object.property === "string") return property(object.property);
    if (typeof object.type === "string") {
      const refuse = (problem: string): ServiceError => problemAt(path, problem);
      return { kind: "geometry", geometry: readGeoJsonGeometry(object, { budget, heights: "drop", refuse }) };
    }
    const shorthand = SHORTHANDS.find((name) => object[name] !== undefined);
    const [operator, args] = shorthand ? [shorthand, [object[shorthand]].flat()] : [object.op, object.args];
    if (typeof operator !== "string" || !Array.isArray(args))
      throw problemAt(path, 'expected a value, a "property", or an "op" with its "args"');
    const terms = each(args, `${path}.${shorthand ?? "args"}`);
    try {
      return applyOperator(operator, terms);
    } catch (error) {
      throw hasCode(error, "InvalidParameterValue") ? problemAt(path, error.message) : error;
    }
  });
}
