import type { Transaction } from "../../db/session.ts";
import { changeRows } from "./change-rows.ts";
import { badValue, type Delete } from "./edit.ts";
import { deleteSql } from "./rights.ts";
import { anyHoldsMore, type Targets } from "./targets.ts";

export async function deleteFeatures(
  transaction: Transaction,
  edit: Delete,
  targets: Targets,
): Promise<readonly string[]> {
  if (edit.mayStartMerge && targets.ids.length > 1) await refuseLossyMerge(transaction, targets);
  return changeRows(transaction, { ...targets, change: "delete", statement: deleteSql(targets.layer) });
}

/** The merged feature would come in a later request, without its heights, measures or arcs. */
async function refuseLossyMerge(transaction: Transaction, targets: Targets): Promise<void> {
  const { geometry } = targets.layer;
  // A column of single points cannot hold a merge.
  if (!geometry || geometry.geometryType === "Point") return;
  if (!(await anyHoldsMore(transaction, targets, geometry, false))) return;
  throw badValue(
    geometry,
    "has Z values, M values or arcs in these features, which a merge would drop, and this version of QGIS begins " +
      "a merge by deleting them. To delete such features, save after each one",
  );
}
