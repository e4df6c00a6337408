import type { ServiceConfig } from "../../../base/config/service.ts";
import type { Crs } from "../../../base/geo/crs.ts";
import type { Listing } from "../../../features/catalog/catalog.ts";
import type { Layer } from "../../../features/catalog/layer.ts";
import type { Dialect } from "../dialects.ts";

/** What the capabilities tell one caller. Each version of WFS writes it in its own form. */
export interface CapabilitiesContent {
  dialect: Dialect;
  config: ServiceConfig;
  url: string;
  listings: readonly Listing[];
  /** Advertised for every layer besides its own. Any other in spatial_ref_sys works too. */
  otherCrs: readonly Crs[];
  operations: readonly string[];
  /** Whether the request asks for this section. */
  includesSection: (section: string) => boolean;
}

/** What the caller may do with a layer, in the words of WFS 1.x. */
export function actionsOn({ may }: Layer, { operations }: CapabilitiesContent): string[] {
  const edits = [may.insert && "Insert", may.update && "Update", may.delete && "Delete"];
  return ["Query", ...(operations.includes("Transaction") ? edits.filter((edit) => edit !== false) : [])];
}
