import { destination, type Logger, pino } from "pino";

const WARNING_INTERVAL_MS = 60_000;
const MAX_WARNINGS_PER_INTERVAL = 1000;

export type { Logger };

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One JSON object a line on standard error, or plain lines where a person is watching. */
export function createLogger(level: LogLevel): Logger {
  const sink = process.stderr.isTTY
    ? { write: (line: string): boolean => process.stderr.write(readable(line)) }
    : destination({ fd: 2, sync: true });
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label: string): object => ({ level: label }) },
    },
    sink,
  );
}

function readable(line: string): string {
  const { time, level, msg, pid: _pid, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  const timeOfDay = String(time).slice("YYYY-MM-DDT".length, "YYYY-MM-DDThh:mm:ss".length);
  const text = `${timeOfDay} ${String(level).padEnd(5)} ${msg}${details.join("")}`;
  // Control characters in a caller's text must not drive the terminal.
  return `${text.replace(/\p{Cc}/gu, " ")}\n`;
}

/** Wraps a logger so that a standing problem is reported once a minute, not once a request. */
export function warnOccasionally(log: Logger): (message: string) => void {
  let seen = new Set<string>();
  let since = Date.now();
  return (message: string): void => {
    if (Date.now() - since > WARNING_INTERVAL_MS) [seen, since] = [new Set(), Date.now()];
    if (seen.has(message) || seen.size >= MAX_WARNINGS_PER_INTERVAL) return;
    seen.add(message);
    log.warn(message);
  };
}
