import type { ValueColumn, ValueKind } from "../catalog/layer.ts";

/**
 * A decimal is declared as a double, because xsd:decimal has no NaN. All its digits are written all the same.
 */
const XSD_TYPES: Readonly<Partial<Record<ValueKind, string>>> = {
  integer: "int",
  bigint: "long",
  decimal: "double",
  boolean: "boolean",
  date: "date",
  time: "time",
  timestamp: "dateTime",
  timestamptz: "dateTime",
};

export function xsdTypeOf({ kind }: ValueColumn): string {
  return `xsd:${XSD_TYPES[kind] ?? "string"}`;
}
