/** The Filter_Capabilities of each version, made from the tables that the filter reader itself uses. */

import { element, type Markup, tag } from "../../../base/xml/write.ts";
import { COMPARISONS, TEMPORAL_OPERATORS } from "../../../features/filter/encoding.ts";
import { SPATIAL_RELATIONS } from "../../../features/filter/tree.ts";
import { type ArgumentType, signatureOf } from "../../../features/query/functions/definition.ts";
import { FUNCTIONS } from "../../../features/query/functions/table.ts";

const SPATIAL_OPERATORS: readonly string[] = ["BBOX", ...SPATIAL_RELATIONS, "DWithin", "Beyond"];
const GEOMETRIES: readonly string[] = ["Envelope", "Point", "LineString", "Polygon"];
const COLLECTIONS: readonly string[] = ["MultiPoint", "MultiCurve", "MultiSurface", "MultiGeometry"];
const XSD_TYPES: Readonly<Record<ArgumentType, string>> = {
  text: "xsd:string",
  constant: "xsd:string",
  number: "xsd:double",
  double: "xsd:double",
  integer: "xsd:int",
  boolean: "xsd:boolean",
  date: "xsd:date",
  time: "xsd:time",
  timestamp: "xsd:dateTime",
  timestamptz: "xsd:dateTime",
  interval: "xsd:duration",
  geometry: "gml:AbstractGeometryType",
  shape: "gml:AbstractGeometryType",
  any: "xsd:anyType",
};

const CONFORMANCE = {
  Query: true,
  AdHocQuery: true,
  Functions: true,
  ResourceId: true,
  MinStandardFilter: true,
  StandardFilter: true,
  MinSpatialFilter: true,
  SpatialFilter: true,
  MinTemporalFilter: true,
  TemporalFilter: true,
  VersionNav: false,
  Sorting: true,
  ExtendedOperators: false,
  MinimumXPath: true,
  SchemaElementFunc: false,
} as const;

export function constraint(elementName: string, name: string, value: boolean | number): Markup {
  // QGIS recognises only capitals.
  return element(
    elementName,
    { name },
    tag("ows:NoValues"),
    tag("ows:DefaultValue", String(value).toUpperCase()),
  );
}

function namedList(list: string, item: string, names: readonly string[]): Markup {
  return tag(
    list,
    names.map((name) => element(item, { name })),
  );
}

function functionNames(elementName: string): Markup[] {
  return FUNCTIONS.map((each) => element(elementName, { nArgs: signatureOf(each).least }, each.names[0]));
}

export function filterCapabilities10(): Markup {
  const spatial = SPATIAL_OPERATORS.map((name) => tag(`ogc:${name === "Intersects" ? "Intersect" : name}`));
  const comparisons = ["Simple_Comparisons", "Like", "Between", "NullCheck"].map((name) =>
    tag(`ogc:${name}`),
  );
  const functions = tag("ogc:Functions", tag("ogc:Function_Names", functionNames("ogc:Function_Name")));
  return tag(
    "ogc:Filter_Capabilities",
    tag("ogc:Spatial_Capabilities", tag("ogc:Spatial_Operators", spatial)),
    tag(
      "ogc:Scalar_Capabilities",
      tag("ogc:Logical_Operators"),
      tag("ogc:Comparison_Operators", comparisons),
      tag("ogc:Arithmetic_Operators", tag("ogc:Simple_Arithmetic"), functions),
    ),
  );
}

export function filterCapabilities11(): Markup {
  const simple = Object.keys(COMPARISONS).map((name) =>
    name.replace("PropertyIs", "").replace("OrEqual", "Equal"),
  );
  const comparisons = [...simple, "Like", "Between", "NullCheck"].map((name) =>
    tag("ogc:ComparisonOperator", name),
  );
  const functions = tag("ogc:Functions", tag("ogc:FunctionNames", functionNames("ogc:FunctionName")));
  return tag(
    "ogc:Filter_Capabilities",
    tag(
      "ogc:Spatial_Capabilities",
      tag(
        "ogc:GeometryOperands",
        GEOMETRIES.map((name) => tag("ogc:GeometryOperand", `gml:${name}`)),
      ),
      namedList("ogc:SpatialOperators", "ogc:SpatialOperator", SPATIAL_OPERATORS),
    ),
    tag(
      "ogc:Scalar_Capabilities",
      tag("ogc:LogicalOperators"),
      tag("ogc:ComparisonOperators", comparisons),
      tag("ogc:ArithmeticOperators", tag("ogc:SimpleArithmetic"), functions),
    ),
    tag("ogc:Id_Capabilities", tag("ogc:EID"), tag("ogc:FID")),
  );
}

export function filterCapabilities20(): Markup {
  const others = ["Like", "Null", "Nil", "Between"].map((name) => `PropertyIs${name}`);
  const operands = [...GEOMETRIES, ...COLLECTIONS].map((name) => `gml:${name}`);
  // The schema's list of temporal operators lacks AnyInteracts.
  const temporal = Object.keys(TEMPORAL_OPERATORS).filter((name) => name !== "AnyInteracts");
  const functions = FUNCTIONS.map((definition) => {
    const { names, gives } = definition;
    const args = signatureOf(definition).parameters.map(({ type }, at) =>
      element("fes:Argument", { name: `${type}${at + 1}` }, tag("fes:Type", XSD_TYPES[type])),
    );
    return element(
      "fes:Function",
      { name: names[0] },
      tag("fes:Returns", XSD_TYPES[gives]),
      args.length > 0 ? tag("fes:Arguments", args) : undefined,
    );
  });
  return tag(
    "fes:Filter_Capabilities",
    tag(
      "fes:Conformance",
      Object.entries(CONFORMANCE).map(([name, value]) =>
        constraint("fes:Constraint", `Implements${name}`, value),
      ),
    ),
    namedList("fes:Id_Capabilities", "fes:ResourceIdentifier", ["fes:ResourceId"]),
    tag(
      "fes:Scalar_Capabilities",
      tag("fes:LogicalOperators"),
      namedList("fes:ComparisonOperators", "fes:ComparisonOperator", [
        ...Object.keys(COMPARISONS),
        ...others,
      ]),
    ),
    tag(
      "fes:Spatial_Capabilities",
      namedList("fes:GeometryOperands", "fes:GeometryOperand", operands),
      namedList("fes:SpatialOperators", "fes:SpatialOperator", SPATIAL_OPERATORS),
    ),
    tag(
      "fes:Temporal_Capabilities",
      namedList("fes:TemporalOperands", "fes:TemporalOperand", ["gml:TimeInstant", "gml:TimePeriod"]),
      namedList("fes:TemporalOperators", "fes:TemporalOperator", temporal),
    ),
    tag("fes:Functions", functions),
  );
}
