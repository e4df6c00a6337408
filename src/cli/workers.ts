/**
 * Several processes on one port. The primary serves nothing: it restarts workers and relays their messages.
 */
import cluster, { type Worker } from "node:cluster";
import { SetupError } from "../base/errors.ts";
import type { Logger } from "../base/log.ts";
import type { RunningServer, WorkerGroup } from "./server.ts";
import { createSocketFolder, ownWorkerSockets } from "./worker-sockets.ts";

type WorkerMessage =
  | { kind: "ready"; url: string }
  | { kind: "failed"; reason: string }
  | { kind: "forget"; id: string; logins: string[] }
  | { kind: "forgotten"; id: string };

const RESTART_DELAY_MS = 250;
/** For a worker that ended before it was ready, and so may well do that again. */
const FAILED_START_DELAY_MS = 5000;
/** How long to wait for a worker's answer. A busy one still reads the message before its next request. */
const ANSWER_WAIT_MS = 2000;

/** Resolves once every worker is listening. */
export async function startWorkers(count: number, log: Logger): Promise<RunningServer> {
  const workers = new Set<Worker>();
  const ready = new Set<Worker>();
  let state: "starting" | "serving" | "stopping" = "starting";

  const sockets = createSocketFolder(count, log);

  const launch = (index: number): Promise<string> =>
    new Promise<string>((resolve, reject) => {
      const worker = cluster.fork(sockets.environmentOf(index));
      workers.add(worker);
      worker.on("error", (error: Error) => log.debug(error.message));
      worker.on("message", (message: WorkerMessage) => {
        if (message.kind === "ready") resolve(ready.add(worker) && message.url);
        if (message.kind === "failed") reject(new SetupError(message.reason));
        if (message.kind === "forget") void relay(message, worker, ready);
      });
      worker.once("exit", (code: number | null, signal: string | null) => {
        const served = ready.delete(worker);
        workers.delete(worker);
        reject(new SetupError(`A worker ended while starting (${signal ?? code}).`));
        if (state !== "serving") return;
        log.error(`Worker ${worker.process.pid} ended (${signal ?? code}), and is being replaced.`);
        setTimeout(replace, served ? RESTART_DELAY_MS : FAILED_START_DELAY_MS, index).unref();
      });
    });
  const replace = (index: number): void => {
    if (state === "serving") launch(index).catch((error: Error) => log.error(error.message));
  };
  const stop = async (): Promise<void> => {
    state = "stopping";
    const ended = [...workers].map((worker) => new Promise((resolve) => worker.once("exit", resolve)));
    for (const worker of workers) worker.process.kill("SIGTERM");
    await Promise.all(ended);
    sockets.remove();
  };

  try {
    const [url = ""] = await Promise.all(Array.from({ length: count }, (_, index) => launch(index)));
    state = "serving";
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function relay(
  message: WorkerMessage & { kind: "forget" },
  sender: Worker,
  workers: ReadonlySet<Worker>,
): Promise<void> {
  const others = [...workers].filter((worker) => worker !== sender);
  await Promise.all(others.map((worker) => sendAndWait(worker, message)));
  sender.send({ kind: "forgotten", id: message.id } satisfies WorkerMessage);
}

function sendAndWait(recipient: Worker, message: WorkerMessage & { kind: "forget" }): Promise<void> {
  return new Promise<void>((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      recipient.off("message", listen);
      resolve();
    };
    const listen = (answer: WorkerMessage): void => {
      if (answer.kind === "forgotten" && answer.id === message.id) done();
    };
    const timer = setTimeout(done, ANSWER_WAIT_MS);
    recipient.setMaxListeners(0).on("message", listen).send(message);
  });
}

/** The worker's side: runs the server until `stopping`, and tells the primary how its start went. */
export async function runWorker(
  primary: Worker,
  start: (workerGroup: WorkerGroup) => Promise<RunningServer>,
  stopping: Promise<void>,
): Promise<void> {
  let asked = 0;
  const workerGroup: WorkerGroup = {
    sockets: ownWorkerSockets(),
    broadcast: (forget) => {
      primary.on("message", (message: WorkerMessage) => {
        if (message.kind !== "forget") return;
        forget(message.logins);
        primary.send({ kind: "forgotten", id: message.id } satisfies WorkerMessage);
      });
      return (logins: string[]): Promise<void> => {
        forget(logins);
        return sendAndWait(primary, { kind: "forget", id: `${process.pid}.${asked++}`, logins });
      };
    },
  };
  try {
    const server = await start(workerGroup);
    primary.send({ kind: "ready", url: server.url } satisfies WorkerMessage);
    await stopping;
    await server.stop();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    await new Promise((sent) =>
      primary.send({ kind: "failed", reason: error.message } satisfies WorkerMessage, sent),
    );
  }
  primary.disconnect();
}
