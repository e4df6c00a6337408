/** The expressions of Filter Encoding, which styles use outside filters too. */
import { invalid, quoted } from "../../base/errors.ts";
import { type Namespaces, type QualifiedName, qualify, type XmlElement } from "../../base/xml/element.ts";
import { NS } from "../../base/xml/namespaces.ts";
import type { FilterBudget } from "./budget.ts";
import { isGml, readGml } from "./gml-geometry.ts";
import { type ArithmeticOperator, type Expression, literal } from "./tree.ts";

const ARITHMETIC: ReadonlyMap<string, ArithmeticOperator> = new Map([
  ["Add", "+"],
  ["Sub", "-"],
  ["Mul", "*"],
  ["Div", "/"],
]);

/** No standard has it, but OpenLayers writes it in During before WFS 2.0.0. */
const OPENLAYERS_NAMESPACE = "http://www.opengis.net/fes";

/** Real styles leave the prefix off filter elements, which puts them in the style's own namespace. */
export function isFilterElement(element: XmlElement): boolean {
  return element.isIn(NS.ogc, NS.fes, NS.sld, NS.se, OPENLAYERS_NAMESPACE);
}

/** A property is only ever a name, perhaps after its feature type's. No XPath is evaluated. */
export function propertyName(path: string, namespaces?: Namespaces): QualifiedName {
  const step = /^(?:[^/\s]+:[^/\s]+\/)?(.*?)(?:\[1\])?$/s.exec(path.trim())?.[1];
  return qualify(step ?? path, namespaces);
}

export function readExpression(element: XmlElement, budget: FilterBudget): Expression {
  if (isGml(element)) return readGml(element, budget);
  const { name, children } = element;
  if (!isFilterElement(element)) throw notAnExpression(element);
  if (name === "PropertyName" || name === "ValueReference") {
    return { kind: "property", name: propertyName(element.text, element.namespaces) };
  }
  const [first, second] = children;
  if (name === "Literal" && !first) return literal(element.text);

  return budget.nested((): Expression => {
    const read = (child: XmlElement): Expression => readExpression(child, budget);
    if (name === "Literal" && first && !second) return read(first);
    if (name === "Function")
      return { kind: "call", name: element.attribute("name") ?? "", args: children.map(read) };
    const operator = ARITHMETIC.get(name);
    if (!operator) throw notAnExpression(element);
    if (!first || !second || children.length > 2) throw invalid("filter", `${name} takes two operands.`);
    return { kind: "arithmetic", operator, left: read(first), right: read(second) };
  });
}

function notAnExpression(element: XmlElement): Error {
  return invalid("filter", `${quoted(element.name)} is not an expression.`);
}
