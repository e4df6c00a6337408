import type { LayerRights } from "../client/api.ts";
import type { Schema } from "../client/wfs.ts";

/** The layer whose table is shown, and what the caller may change in it. */
export interface OpenTable {
  schema: Schema;
  title: string;
  /** Undefined for the public. */
  rights: LayerRights | undefined;
}
