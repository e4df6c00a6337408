import type { Transaction } from "../../db/session.ts";
import { ServiceError } from "../../errors.ts";
import { Allowance } from "../../filter/allowance.ts";
import { type OwsRequest, type Reply, XML_TYPE } from "../../ows/service.ts";
import { deleteRows, insertRows, MAX_CHANGED_ROWS, updateRows } from "../../query/edits.ts";
import { document } from "../../xml/write.ts";
import type { Dialect } from "../dialects.ts";
import { inAction, planSteps, type Step } from "./plan.ts";
import { readActions } from "./read.ts";
import { type Outcome, transactionResponse } from "./response.ts";

/** One request is one database transaction, and the reply is written only after its commit. */
export async function transact(request: OwsRequest, dialect: Dialect): Promise<Reply> {
  try {
    return await commitActions(request, dialect);
  } catch (error) {
    // A refusal can come from the request, from a statement, or from a deferred constraint at the commit.
    if (!(error instanceof ServiceError) || error.status >= 500) throw error;
    const { code, message, locator, retryAfterSeconds, cause } = error;
    throw new ServiceError(code, `Nothing was saved. ${message}`, { locator, retryAfterSeconds, cause });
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
  const actions = readActions(xml, dialect, new Allowance(config.limits));
  const steps = await planSteps(actions, caller.catalog, dialect);
  summary.layers = [...new Set(steps.map(({ layer }) => layer.name))];

  const outcome: Outcome = { Insert: [], Update: [], Replace: [], Delete: [] };
  await caller.session.write(async (transaction): Promise<void> => {
    let room = MAX_CHANGED_ROWS;
    for (const step of steps) {
      const { kind, layer, handles } = step;
      const ids = await runStep(transaction, step, room).catch((error: unknown): never => {
        throw inAction(error, kind, layer, new Set(handles).size === 1 ? handles[0] : undefined);
      });
      if (kind !== "Insert") room -= ids.length;
      for (const [index, id] of ids.entries())
        outcome[kind].push({ id, handle: handles[kind === "Insert" ? index : 0] });
    }
  });
  return { type: XML_TYPE, body: document(transactionResponse(outcome, dialect, xml.attribute("handle"))) };
}

function runStep(transaction: Transaction, step: Step, room: number): Promise<string[]> {
  if (step.kind === "Insert") return insertRows(transaction, step.layer, step.rows);
  return step.kind === "Delete"
    ? deleteRows(transaction, step.target, room)
    : updateRows(transaction, step.target, step.values, room);
}
