/** Long work that cannot be sliced, on a thread of its own. The thread ends with it, which frees its memory. */
import { once } from "node:events";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { type ErrorCode, ServiceError } from "./errors.ts";
import { parsePlainJsonSliced } from "./json-reader.ts";
import { inSlices } from "./slices.ts";

/** The result travels as JSON, because a cloned one would be rebuilt without a pause. */
type Outcome = { json: string } | { code: ErrorCode; message: string; locator: string | undefined };

/** Runs a script that calls `answerFromThread`. The input must be plain data, and the result fit JSON. */
export async function runInThread<Result>(script: URL, input: unknown): Promise<Result> {
  const thread = new Worker(script, { workerData: input });
  const [outcome] = (await once(thread, "message")) as [Outcome];
  if ("json" in outcome) return (await inSlices(parsePlainJsonSliced(outcome.json))) as Result;
  throw new ServiceError(outcome.code, outcome.message, { locator: outcome.locator });
}

export function answerFromThread<Input>(work: (input: Input) => unknown): void {
  const answer = (outcome: Outcome): void => parentPort?.postMessage(outcome);
  try {
    answer({ json: JSON.stringify(work(workerData as Input)) });
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    answer({ code: error.code, message: error.message, locator: error.locator });
  }
}
