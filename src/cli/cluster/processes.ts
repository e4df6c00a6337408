import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

// Linux is asked through /proc because slim container images have no ps.
const HAS_PROC = process.platform === "linux";
/** Among the fields of /proc/PID/stat that follow the program's name. */
const STATE_FIELD = 0;
const START_TIME_FIELD = 19;

export interface RunningProcess {
  pid: number;
  command: string;
}

export function listProcesses(): RunningProcess[] {
  if (HAS_PROC) {
    return readdirSync("/proc")
      .filter((name) => /^\d+$/.test(name))
      .map((pid) => ({ pid: Number(pid), command: readProc(`${pid}/cmdline`).replaceAll("\0", " ") }));
  }
  return [...ps("-axww", "-o", "pid=", "-o", "command=").matchAll(/^ *(\d+) (.*)$/gm)].map(
    ([, pid, command = ""]) => ({ pid: Number(pid), command }),
  );
}

/**
 * When a process began, as an opaque text that tells it from a later one with the same id.
 * Undefined once it has ended, even if nobody has reaped it.
 */
export function startTimeOf(pid: number): string | undefined {
  if (HAS_PROC) {
    const stat = readProc(`${pid}/stat`);
    // The program's name comes before the state and may itself hold spaces and brackets.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const [state, startTicks] = [fields[STATE_FIELD], fields[START_TIME_FIELD]];
    if (!state || state === "Z") return undefined;
    return `${readProc("sys/kernel/random/boot_id").trim()}-${startTicks}`;
  }
  const [state, ...started] = ps("-p", String(pid), "-o", "state=", "-o", "lstart=").trim().split(/\W+/);
  return !state || state.startsWith("Z") ? undefined : started.join("-");
}

/** Signals a process that may have ended in the meantime. */
export function signalIfRunning(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return ""; // The process has ended, or is hidden from this user.
  }
}

function ps(...args: string[]): string {
  const env = { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" };
  return spawnSync("ps", args, { encoding: "utf8", env, maxBuffer: Number.POSITIVE_INFINITY }).stdout ?? "";
}
