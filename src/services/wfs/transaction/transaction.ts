import { ServiceError } from "../../../base/errors.ts";
import { inSlices, type Sliced } from "../../../base/slices.ts";
import { document } from "../../../base/xml/write.ts";
import { applyEdits, type EditResult } from "../../../features/edit/apply.ts";
import { FilterBudget } from "../../../features/filter/budget.ts";
import { qgisOf } from "../../common/qgis.ts";
import { type OwsRequest, type Reply, XML_TYPE } from "../../common/service.ts";
import type { Dialect } from "../dialects.ts";
import { toEdits } from "./plan.ts";
import { idsThatReload, KEEP_NEW_FEATURES } from "./qgis-edits.ts";
import { type Action, readActions } from "./read.ts";
import { type Outcome, transactionResponse } from "./response.ts";

/** One request is one database transaction, and the reply is written only after its commit. */
export async function transact(request: OwsRequest, dialect: Dialect): Promise<Reply> {
  try {
    return await commitActions(request, dialect);
  } catch (error) {
    // A refusal can come from the request, from a statement, or from a deferred constraint at the commit.
    if (!(error instanceof ServiceError) || error.status >= 500) throw error;
    const { code, message, locator, retryAfterSeconds, cause } = error;
    // QGIS sends one save as several requests, of which earlier ones may have been committed.
    const advice = qgisOf(request) && request.xml?.child("Insert") ? ` ${KEEP_NEW_FEATURES}` : "";
    throw new ServiceError(code, `Nothing in this request was saved. ${message}${advice}`, {
      locator,
      retryAfterSeconds,
      cause,
    });
  }
}

async function commitActions(request: OwsRequest, dialect: Dialect): Promise<Reply> {
  const { xml, caller, config, summary } = request;
  // A link or an image on any page could otherwise make an edit.
  if (!xml)
    throw new ServiceError("OperationNotSupported", "Send a Transaction as XML, by POST.", {
      locator: "Transaction",
    });
  request.refuseCrossSite();
  if (xml.children.length === 0) {
    // QGIS sends this for a feature that it handed out while it was still downloading the layer.
    const message =
      "The Transaction holds no edit. Reload the layer, wait until it is complete, and make the edit again.";
    throw new ServiceError("MissingParameterValue", message, { locator: "Transaction" });
  }
  const actions = await inSlices(readActions(xml, dialect, new FilterBudget(config.limits)));
  const qgis = qgisOf(request);
  const edits = await toEdits(actions, caller.catalog, dialect, qgis);
  summary.layers = [...new Set(edits.map(({ scope }) => scope.layer.name))];

  const results = await applyEdits(caller.session, edits);
  const outcome = await inSlices(outcomeOf(actions, results, config.strict));
  if (qgis) outcome.Insert.push(...idsThatReload(results));
  const response = await inSlices(transactionResponse(outcome, dialect, xml.attribute("handle")));
  return { type: XML_TYPE, body: document(response) };
}

function* outcomeOf(
  actions: readonly Action[],
  results: readonly EditResult[],
  strict: boolean,
): Sliced<Outcome> {
  const outcome: Outcome = { Insert: [], Update: [], Replace: [], Delete: [] };
  for (const [index, action] of actions.entries()) {
    const { kind, handle } = action;
    const insert = strict && kind === "Insert" ? action.element : undefined;
    for (const id of results[index]?.ids ?? []) {
      outcome[kind].push({ id, handle, insert });
      yield;
    }
  }
  return outcome;
}
