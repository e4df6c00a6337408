/** Several processes on one port. The primary serves nothing: it keeps the workers alive and in step. */
import cluster, { type Worker } from "node:cluster";
import { SetupError } from "../base/errors.ts";
import type { Logger } from "../base/log.ts";
import type { RunningServer, WorkerGroup } from "./server.ts";

type Message =
  | { kind: "ready"; url: string }
  | { kind: "failed"; reason: string }
  | { kind: "forget"; id: string; logins: string[] }
  | { kind: "forgotten"; id: string };

const RESTART_DELAY_MS = 250;
/** A worker that is too busy to answer has the message all the same, and reads it before its next request. */
const ANSWER_WAIT_MS = 2000;

/** Resolves once every worker is listening. */
export async function startWorkers(count: number, log: Logger): Promise<RunningServer> {
  const workers = new Set<Worker>();
  const ready = new Set<Worker>();
  let state: "starting" | "serving" | "stopping" = "starting";

  const launch = (): Promise<string> =>
    new Promise<string>((resolve, reject) => {
      const worker = cluster.fork();
      workers.add(worker);
      worker.on("error", (error: Error) => log.debug(error.message));
      worker.on("message", (message: Message) => {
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
        setTimeout(replace, served ? RESTART_DELAY_MS : 20 * RESTART_DELAY_MS).unref();
      });
    });
  const replace = (): void => {
    if (state === "serving") launch().catch((error: Error) => log.error(error.message));
  };
  const stop = async (): Promise<void> => {
    state = "stopping";
    const ended = [...workers].map((worker) => new Promise((resolve) => worker.once("exit", resolve)));
    for (const worker of workers) worker.process.kill("SIGTERM");
    await Promise.all(ended);
  };

  try {
    const [url = ""] = await Promise.all(Array.from({ length: count }, launch));
    state = "serving";
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function relay(
  message: Message & { kind: "forget" },
  asker: Worker,
  workers: ReadonlySet<Worker>,
): Promise<void> {
  const others = [...workers].filter((worker) => worker !== asker);
  await Promise.all(others.map((worker) => ask(worker, message)));
  asker.send({ kind: "forgotten", id: message.id } satisfies Message);
}

function ask(peer: Worker, message: Message & { kind: "forget" }): Promise<void> {
  return new Promise<void>((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      peer.off("message", listen);
      resolve();
    };
    const listen = (answer: Message): void => {
      if (answer.kind === "forgotten" && answer.id === message.id) done();
    };
    const timer = setTimeout(done, ANSWER_WAIT_MS);
    peer.setMaxListeners(0).on("message", listen).send(message);
  });
}

/** The worker's side: runs the server until `stopping`, and tells the primary how its start went. */
export async function work(
  primary: Worker,
  start: (workerGroup: WorkerGroup) => Promise<RunningServer>,
  stopping: Promise<void>,
): Promise<void> {
  let asked = 0;
  const workerGroup: WorkerGroup = {
    broadcast: (forget) => {
      primary.on("message", (message: Message) => {
        if (message.kind !== "forget") return;
        forget(message.logins);
        primary.send({ kind: "forgotten", id: message.id } satisfies Message);
      });
      return (logins: string[]): Promise<void> => {
        forget(logins);
        return ask(primary, { kind: "forget", id: `${process.pid}.${asked++}`, logins });
      };
    },
  };
  try {
    const server = await start(workerGroup);
    primary.send({ kind: "ready", url: server.url } satisfies Message);
    await stopping;
    await server.stop();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    await new Promise((sent) =>
      primary.send({ kind: "failed", reason: error.message } satisfies Message, sent),
    );
  }
  primary.disconnect();
}
