import type { Column } from "../catalog/layer.ts";
import type { Filter } from "../filter/tree.ts";
import type { Scope } from "../query/scope.ts";
import type { GivenValue } from "./stored-value.ts";

export type GivenValues = readonly (readonly [Column, GivenValue])[];

/** What every edit has, and all that a refusal needs to name it. */
export interface EditOrigin {
  scope: Scope;
  /** What a refusal calls it, such as "Update 2". */
  label: string;
  /** What a refusal points at, in place of the column at fault. */
  locator?: string;
}

/** One change that a client asks for, in whatever protocol. */
export type Edit = EditOrigin &
  (
    | { kind: "insert"; values: GivenValues }
    | { kind: "update" | "replace"; filter: Filter; values: GivenValues }
    | { kind: "delete"; filter: Filter }
  );
