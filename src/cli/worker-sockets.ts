/** Where the workers of one server reach each other. The primary makes the folder, and tells each its place. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import type { Logger } from "../base/log.ts";
import type { WorkerSockets } from "../http/home-worker.ts";

interface SocketFolder {
  environmentOf: (index: number) => Record<string, string>;
  remove: () => void;
}

const VARIABLE = "SIGHTLINE_INTERNAL_WORKER_SOCKETS";
/** The system cuts a longer path short, which could put the socket outside the private folder. */
const MAX_FOLDER_BYTES = 96;
const NO_FOLDER: SocketFolder = { environmentOf: () => ({ [VARIABLE]: "" }), remove: () => undefined };

export function createSocketFolder(count: number, log: Logger): SocketFolder {
  if (process.platform === "win32") return NO_FOLDER;
  try {
    const prefix = join(tmpdir(), "sightline-");
    if (Buffer.byteLength(`${prefix}XXXXXX`) > MAX_FOLDER_BYTES) throw new Error("its path is too long");
    const folder = mkdtempSync(prefix);
    const paths = Array.from({ length: count }, (_, index) => join(folder, String(index)));
    return {
      environmentOf: (index) => ({ [VARIABLE]: JSON.stringify({ paths, own: paths[index] }) }),
      remove: () => rmSync(folder, { recursive: true, force: true }),
    };
  } catch (error) {
    log.warn(`Each worker will log every user in anew, since TMPDIR cannot be used: ${messageOf(error)}.`);
    return NO_FOLDER;
  }
}

export function ownWorkerSockets(): WorkerSockets | undefined {
  const described = process.env[VARIABLE];
  return described ? (JSON.parse(described) as WorkerSockets) : undefined;
}
