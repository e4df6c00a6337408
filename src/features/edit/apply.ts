/** The one way to change features: a list of edits, run as one transaction. */
import type { Session, Transaction } from "../../db/session.ts";
import type { Edit } from "./edit.ts";
import { planSteps, refusalOf, type Step } from "./plan.ts";
import { deleteRows, insertRows, MAX_CHANGED_ROWS, updateRows } from "./statements.ts";

/** Resolves after the commit, with the ids of the features that each edit added, changed or deleted. */
export function applyEdits(session: Session, edits: readonly Edit[]): Promise<string[][]> {
  const steps = planSteps(edits);
  return session.write(async (transaction): Promise<string[][]> => {
    const affected: string[][] = [];
    let rowsLeft = MAX_CHANGED_ROWS;
    for (const step of steps) {
      const ids = await runStep(transaction, step, rowsLeft).catch((error: unknown): never => {
        throw refusalOf(error, step.edits);
      });
      if (step.kind === "insert") for (const id of ids) affected.push([id]);
      else {
        affected.push(ids);
        rowsLeft -= ids.length;
      }
    }
    return affected;
  });
}

function runStep(transaction: Transaction, step: Step, rowsLeft: number): Promise<string[]> {
  if (step.kind === "insert") return insertRows(transaction, step.edits[0].scope.layer, step.rows);
  return step.kind === "delete"
    ? deleteRows(transaction, step.target, rowsLeft)
    : updateRows(transaction, step.target, step.values, rowsLeft);
}
