import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { ClusterFolder } from "./folder.ts";

const PID_FILE = "postmaster.pid";
const STATUS_LINE = 7;

/** The server's process id and status from postmaster.pid, or undefined if there is no such file. */
export function readPidFile({ dataDir }: ClusterFolder): { pid: number; ready: boolean } | undefined {
  try {
    const lines = readFileSync(join(dataDir, PID_FILE), "utf8").split("\n");
    return { pid: Number(lines[0]), ready: lines[STATUS_LINE]?.trim() === "ready" };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

export function removePidFile({ dataDir }: ClusterFolder): void {
  rmSync(join(dataDir, PID_FILE), { force: true });
}
