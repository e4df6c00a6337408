/** What people type into the table, as Filter Encoding. */
import type { Extent } from "ol/extent.js";
import { element, type Markup, tag } from "../../base/xml/write.ts";
import type { Field, Schema } from "./wfs.ts";

export interface Criteria {
  search: string;
  /** By the field's name. */
  columns: Readonly<Record<string, string>>;
  /** In Web Mercator. */
  within?: Extent;
}

const OPERATORS: Readonly<Record<string, string>> = {
  "": "EqualTo",
  "=": "EqualTo",
  "<>": "NotEqualTo",
  "<": "LessThan",
  "<=": "LessThanOrEqualTo",
  ">": "GreaterThan",
  ">=": "GreaterThanOrEqualTo",
};

/** Undefined where nothing is asked for. */
export function filterOf({ fields }: Schema, { search, columns, within }: Criteria): string | undefined {
  const searched = fields.filter(({ kind }) => kind === "text" || kind === "number");
  // Every word must occur, each in any column.
  const words = search.split(/\s+/).filter(Boolean);
  const conditions = [
    ...words.map((word) => {
      const candidates = searched.filter(({ kind }) => kind === "text" || /^[\d.-]+$/.test(word));
      return joined(
        "Or",
        (candidates.length > 0 ? candidates : fields.slice(0, 1)).map((field) => containing(field, word)),
      );
    }),
    ...fields.flatMap((field) => {
      const wanted = Object.hasOwn(columns, field.name) ? columns[field.name]?.trim() : "";
      return wanted ? [matching(field, wanted)] : [];
    }),
    ...(within ? [inBox(within)] : []),
  ];
  const root = { xmlns: "http://www.opengis.net/fes/2.0", "xmlns:gml": "http://www.opengis.net/gml/3.2" };
  return conditions.length > 0 ? element("Filter", root, joined("And", conditions)).xml : undefined;
}

function joined(operator: "And" | "Or", conditions: Markup[]): Markup {
  return conditions.length === 1 && conditions[0] ? conditions[0] : tag(operator, conditions);
}

function containing({ xmlName }: Field, text: string): Markup {
  const pattern = tag("Literal", `*${text.replace(/[*?!]/g, "!$&")}*`);
  const syntax = { wildCard: "*", singleChar: "?", escapeChar: "!", matchCase: "false" };
  return element("PropertyIsLike", syntax, tag("ValueReference", xmlName), pattern);
}

/** Text matches anywhere. A number or a date takes "5", ">= 5" or "5..9", and a year or a day finds all within it. */
function matching(field: Field, text: string): Markup {
  const comparing = (operator: string, value: string): Markup =>
    tag(
      `PropertyIs${OPERATORS[operator]}`,
      tag("ValueReference", field.xmlName),
      tag("Literal", value.trim()),
    );
  if (field.choices || field.kind === "boolean") return comparing("=", text);
  const [, operator = "", value = text] = /^(<>|[<>]=?|=)(.*)$/.exec(text) ?? [];
  const [low = "", high] = text.split("..");
  if (field.kind !== "text" && high !== undefined)
    return tag("And", comparing(">=", low), comparing("<=", high));
  return field.kind === "text" || (field.kind !== "number" && !operator)
    ? containing(field, text)
    : comparing(operator, value);
}

function inBox(extent: Extent): Markup {
  const corners = [
    tag("gml:lowerCorner", extent.slice(0, 2).join(" ")),
    tag("gml:upperCorner", extent.slice(2).join(" ")),
  ];
  return tag("BBOX", element("gml:Envelope", { srsName: "EPSG:3857" }, corners));
}
