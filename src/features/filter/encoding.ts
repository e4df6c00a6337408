/** Filter Encoding 1.0, 1.1 and 2.0. They differ only in names, so one reader takes all three. */
import { invalid, quoted } from "../../base/errors.ts";
import { parseNumber } from "../../base/numbers.ts";
import type { XmlElement } from "../../base/xml/element.ts";
import { NS } from "../../base/xml/namespaces.ts";
import type { FilterBudget } from "./budget.ts";
import { isFilterElement, readExpression } from "./encoding-expression.ts";
import { isGml, readGml } from "./gml-geometry.ts";
import { instant, type Period, type TemporalRelation, temporal } from "./temporal.ts";
import {
  between,
  type Comparison,
  type Expression,
  type Filter,
  isTrue,
  literal,
  not,
  SPATIAL_RELATIONS,
  type SpatialRelation,
} from "./tree.ts";

export const COMPARISONS: Readonly<Record<string, Comparison>> = {
  PropertyIsEqualTo: "=",
  PropertyIsNotEqualTo: "<>",
  PropertyIsLessThan: "<",
  PropertyIsGreaterThan: ">",
  PropertyIsLessThanOrEqualTo: "<=",
  PropertyIsGreaterThanOrEqualTo: ">=",
};

export const TEMPORAL_OPERATORS: Readonly<Record<string, TemporalRelation>> = {
  After: "after",
  Before: "before",
  Begins: "starts",
  BegunBy: "startedby",
  TContains: "contains",
  During: "during",
  TEquals: "equals",
  TOverlaps: "overlaps",
  Meets: "meets",
  OverlappedBy: "overlappedby",
  MetBy: "metby",
  Ends: "finishes",
  EndedBy: "finishedby",
  AnyInteracts: "intersects",
};

const ID_ELEMENTS: readonly string[] = ["FeatureId", "GmlObjectId", "ResourceId"];

type Reader = (element: XmlElement, budget: FilterBudget) => Filter;

const READERS: ReadonlyMap<string, Reader> = new Map<string, Reader>([
  ["And", (element, budget) => ({ kind: "and", filters: readOperands(element, budget) })],
  ["Or", (element, budget) => ({ kind: "or", filters: readOperands(element, budget) })],
  ["Not", (element, budget) => not(readContent(element, budget))],
  ["PropertyIsLike", readLike],
  ["PropertyIsNull", readNull],
  ["PropertyIsNil", readNull],
  ["PropertyIsBetween", readBetween],
  ["BBOX", spatialReader("Intersects")],
  ["Intersect", spatialReader("Intersects")],
  ["DWithin", readNear],
  ["Beyond", (element, budget) => not(readNear(element, budget))],
  ["Function", readBooleanFunction],
  ...ID_ELEMENTS.map((name): [string, Reader] => [name, (element) => readIds([element])]),
  ...SPATIAL_RELATIONS.map((name): [string, Reader] => [name, spatialReader(name)]),
  ...Object.entries(COMPARISONS).map(([name, operator]): [string, Reader] => [
    name,
    comparisonReader(operator),
  ]),
  ...Object.entries(TEMPORAL_OPERATORS).map(([name, kind]): [string, Reader] => [name, temporalReader(kind)]),
]);

/** Takes a Filter element, or a bare operator as OWSLib sends. */
export function readFilter(element: XmlElement, budget: FilterBudget): Filter {
  const wrapped = element.name === "Filter" && (isFilterElement(element) || element.isIn(NS.sld, NS.se));
  return wrapped ? readContent(element, budget) : readOperator(element, budget);
}

function readContent(parent: XmlElement, budget: FilterBudget): Filter {
  const { children } = parent;
  const isId = (child: XmlElement): boolean => ID_ELEMENTS.includes(child.name) && isFilterElement(child);
  if (children.length > 0 && children.every(isId)) return readIds(children);
  const [only] = children;
  if (!only || children.length > 1) throw invalid("filter", `${parent.name} must hold exactly one operator.`);
  return readOperator(only, budget);
}

function readOperator(element: XmlElement, budget: FilterBudget): Filter {
  const read = isFilterElement(element) ? READERS.get(element.name) : undefined;
  if (read) return budget.nested(() => read(element, budget));
  const where = isFilterElement(element) ? "" : ` in the namespace ${quoted(element.namespace ?? "")}`;
  throw invalid("filter", `${quoted(element.name)}${where} is not a filter operator.`);
}

function readOperands(element: XmlElement, budget: FilterBudget): Filter[] {
  if (element.children.length === 0) throw invalid("filter", `${element.name} holds no operator.`);
  return element.children.map((child) => readOperator(child, budget));
}

function readIds(elements: readonly XmlElement[]): Filter {
  const ids = elements.map((element) => {
    const id = element.attribute("rid") ?? element.attribute("fid") ?? element.attribute("id");
    if (!id) throw invalid("filter", `${element.name} names no feature.`);
    return id;
  });
  return { kind: "ids", ids };
}

function pairOf(element: XmlElement): [XmlElement, XmlElement] {
  const [first, second, ...more] = element.children;
  if (!first || !second || more.length > 0) throw invalid("filter", `${element.name} takes two operands.`);
  return [first, second];
}

function onlyChildOf(element: XmlElement): XmlElement {
  const [only, ...more] = element.children;
  if (!only || more.length > 0) throw invalid("filter", `${element.name} takes one operand.`);
  return only;
}

function matchesCase(element: XmlElement): boolean {
  return !/^(false|0)$/i.test(element.attribute("matchCase")?.trim() ?? "");
}

function comparisonReader(operator: Comparison): Reader {
  return (element, budget) => {
    const [first, second] = pairOf(element);
    const [left, right] = [readExpression(first, budget), readExpression(second, budget)];
    return { kind: "compare", operator, left, right, matchCase: matchesCase(element) };
  };
}

function readBooleanFunction(element: XmlElement, budget: FilterBudget): Filter {
  return isTrue(readExpression(element, budget));
}

function readNull(element: XmlElement, budget: FilterBudget): Filter {
  return { kind: "null", value: readExpression(onlyChildOf(element), budget) };
}

function readBetween(element: XmlElement, budget: FilterBudget): Filter {
  const [value] = element.children;
  const [low, high] = [element.child("LowerBoundary"), element.child("UpperBoundary")];
  if (!value || !low || !high || element.children.length !== 3) {
    throw invalid("filter", "PropertyIsBetween takes a value, a LowerBoundary and an UpperBoundary.");
  }
  const bound = (boundary: XmlElement): Expression =>
    boundary.children.length === 0 ? literal(boundary.text) : readExpression(onlyChildOf(boundary), budget);
  return between(readExpression(value, budget), bound(low), bound(high));
}

function readLike(element: XmlElement, budget: FilterBudget): Filter {
  const [first, second] = pairOf(element);
  const written = readExpression(second, budget);
  if (written.kind !== "literal") throw invalid("filter", "The pattern of PropertyIsLike must be a Literal.");
  const many = element.attribute("wildCard") ?? "*";
  const one = element.attribute("singleChar") ?? "?";
  const escaping = element.attribute("escapeChar") ?? element.attribute("escape") ?? "\\";

  let pattern = "";
  const characters = [...written.value];
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at] ?? "";
    const escaped = character === escaping ? characters[++at] : undefined;
    if (escaped === undefined && character === many) pattern += "%";
    else if (escaped === undefined && character === one) pattern += "_";
    else pattern += (escaped ?? character).replace(/[%_\\]/, "\\$&");
  }
  const value = readExpression(first, budget);
  return { kind: "like", value, pattern: literal(pattern), matchCase: matchesCase(element) };
}

function spatialOperands(
  element: XmlElement,
  budget: FilterBudget,
): { left?: Expression; right: Expression } {
  const [first, second, ...more] = element.children
    // An empty name, like none, means the layer's geometry.
    .filter((child) => child.name !== "Distance" && (child.children.length > 0 || child.text.trim() !== ""))
    .map((child) => (isGml(child) ? readGml(child, budget) : readExpression(child, budget)));
  if (!first || more.length > 0) throw invalid("filter", `${element.name} takes a property and a geometry.`);
  // OWSLib's BBox helper names ows:BoundingBox, a CSW property, where it means the layer's geometry.
  const meansDefault = first.kind === "property" && /^(BoundingBox|boundedBy)$/.test(first.name.local);
  if (!second && first.kind === "property") throw invalid("filter", `${element.name} lacks its geometry.`);
  return second ? { left: meansDefault ? undefined : first, right: second } : { right: first };
}

function spatialReader(relation: SpatialRelation): Reader {
  return (element, budget) => ({ kind: "spatial", relation, ...spatialOperands(element, budget) });
}

function readNear(element: XmlElement, budget: FilterBudget): Filter {
  const written = element.child("Distance");
  const distance = parseNumber(written?.text ?? "");
  if (!written || distance === undefined || distance < 0) {
    throw invalid("filter", `${element.name} needs a Distance that is a number, zero or more.`);
  }
  const unit = written.attribute("uom") ?? written.attribute("units");
  return { kind: "near", ...spatialOperands(element, budget), distance, unit };
}

function temporalReader(relation: TemporalRelation): Reader {
  return (element, budget) => {
    const [first, second] = pairOf(element);
    return temporal(relation, readPeriod(first, budget), readPeriod(second, budget));
  };
}

function readPeriod(element: XmlElement, budget: FilterBudget): Period {
  const [wrapped] = element.name === "Literal" ? element.children : [];
  if (wrapped) return readPeriod(wrapped, budget);
  if (!isGml(element)) return instant(readExpression(element, budget));
  const position = (parent: XmlElement, end: string): Expression => {
    const found =
      parent.child(`${end}Position`) ?? parent.child(end)?.child("TimeInstant")?.child("timePosition");
    if (!found) throw invalid("filter", `${quoted(element.name)} has no ${end}Position.`);
    const indeterminate = found.attribute("indeterminatePosition");
    if (indeterminate === "now") return literal(new Date().toISOString());
    return literal(found.text.trim() || (indeterminate ? `${end === "begin" ? "-" : ""}infinity` : ""));
  };
  if (element.name !== "TimePeriod") return instant(position(element, "time"));
  return { start: position(element, "begin"), end: position(element, "end") };
}
