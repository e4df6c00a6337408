import { mapSliced, type Sliced } from "../../../base/slices.ts";
import type { XmlElement } from "../../../base/xml/element.ts";
import { NS, OGC_SCHEMAS } from "../../../base/xml/namespaces.ts";
import { element, type Markup, optional, tag } from "../../../base/xml/write.ts";
import { type Dialect, WFS_1_0, WFS_2_0 } from "../dialects.ts";
import type { Action } from "./read.ts";

interface Affected {
  id: string;
  handle: string | undefined;
  /** In WFS 1.0, features that have the same Insert element here share one InsertResult. */
  insert: XmlElement | undefined;
}

/** The features that each kind of action affected, in order. */
export type Outcome = Record<Action["kind"], Affected[]>;

export function* transactionResponse(
  outcome: Outcome,
  dialect: Dialect,
  handle: string | undefined,
): Sliced<Markup> {
  const modern = dialect === WFS_2_0;
  const schema = dialect === WFS_1_0 ? `${OGC_SCHEMAS}/wfs/1.0.0/WFS-transaction.xsd` : dialect.schema;
  const root = {
    version: dialect.version,
    "xmlns:wfs": dialect.namespace,
    ...(modern ? { "xmlns:fes": NS.fes } : { "xmlns:ogc": NS.ogc }),
    "xmlns:xsi": NS.xsi,
    "xsi:schemaLocation": `${dialect.namespace} ${schema}`,
  };
  const features = (name: string, kind: Action["kind"]): Sliced<Markup[]> =>
    mapSliced(outcome[kind], ({ id, handle: own }) =>
      element(
        name,
        { handle: own },
        modern ? element("fes:ResourceId", { rid: id }) : element("ogc:FeatureId", { fid: id }),
      ),
    );
  if (dialect === WFS_1_0) {
    const result = element("wfs:TransactionResult", { handle }, tag("wfs:Status", tag("wfs:SUCCESS")));
    return element("wfs:WFS_TransactionResponse", root, yield* insertResults(outcome.Insert), result);
  }
  const { Insert, Update, Replace, Delete } = outcome;
  return element(
    "wfs:TransactionResponse",
    root,
    tag(
      "wfs:TransactionSummary",
      tag("wfs:totalInserted", Insert.length),
      // Version 1.1 has no word for a replacement.
      tag("wfs:totalUpdated", Update.length + (modern ? 0 : Replace.length)),
      modern && tag("wfs:totalReplaced", Replace.length),
      tag("wfs:totalDeleted", Delete.length),
    ),
    optional("wfs:InsertResults", yield* features("wfs:Feature", "Insert")),
    modern && optional("wfs:ReplaceResults", yield* features("wfs:Feature", "Replace")),
  );
}

function* insertResults(inserted: readonly Affected[]): Sliced<Markup[]> {
  const results: (Affected & { ids: Markup[] })[] = [];
  for (const feature of inserted) {
    const [last, id] = [results.at(-1), element("ogc:FeatureId", { fid: feature.id })];
    if (feature.insert && last?.insert === feature.insert) last.ids.push(id);
    else results.push({ ...feature, ids: [id] });
    yield;
  }
  return yield* mapSliced(results, ({ handle, ids }) => element("wfs:InsertResult", { handle }, ids));
}
