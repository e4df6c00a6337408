/** Sends several statements in one round trip, with the extended query protocol. */
import type pg from "pg";
import type { Row } from "./connection.ts";
import type { Parameter } from "./sql.ts";

/** The driver's messages, which its types describe wrongly. */
interface Wire {
  stream: { cork: () => void; uncork: () => void };
  parse: (message: { name: string; text: string }) => void;
  bind: (message: { portal: string; statement: string; values: (string | null)[] }) => void;
  execute: (message: { portal: string; rows: number }) => void;
  close: (message: { type: "P" | "S"; name: string }) => void;
  flush: () => void;
  sync: () => void;
}

/** One statement of a pipeline, or the next rows of one that was begun earlier. */
export interface Step {
  /** Absent if the portal is open already. `text` is absent if the statement is prepared already. */
  open?: { name: string; text?: string; values: readonly Parameter[] };
  portal: string;
  /** 0 is all of them. */
  maxRows: number;
  onRows?: (rows: Row[]) => void;
  /** PostgreSQL sends the answer so far, without waiting for the steps that follow. */
  flush?: boolean;
}

export interface Pipeline {
  closePortals: readonly string[];
  closeStatements: readonly string[];
  steps: readonly Step[];
}

/**
 * A failure skips the steps after it. The pipeline ends with Sync, which stops the clock of statement_timeout.
 * So PostgreSQL itself limits each batch of a download, and the download may last as long as it moves.
 */
export function sendPipeline(
  client: pg.Client,
  { closePortals, closeStatements, steps }: Pipeline,
): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    let rows: Row[] = [];
    let answered = 0;
    const endStep = (): void => {
      steps[answered++]?.onRows?.(rows);
      rows = [];
    };
    const exchange = {
      submit: (connection: pg.Connection): void => {
        const wire = connection as unknown as Wire;
        wire.stream.cork();
        for (const name of closePortals) wire.close({ type: "P", name });
        for (const name of closeStatements) wire.close({ type: "S", name });
        for (const { open, portal, maxRows, flush } of steps) {
          if (open?.text !== undefined) wire.parse({ name: open.name, text: open.text });
          if (open) wire.bind({ portal, statement: open.name, values: open.values.map(toText) });
          wire.execute({ portal, rows: maxRows });
          if (flush) wire.flush();
        }
        wire.sync();
        wire.stream.uncork();
      },
      handleDataRow: ({ fields }: { fields: Row }): void => void rows.push(fields),
      handlePortalSuspended: endStep,
      handleCommandComplete: endStep,
      handleError: reject,
      handleReadyForQuery: (): void => resolve(),
    };
    client.query(exchange);
  });
}

export function toText(value: Parameter): string | null {
  if (value === null) return null;
  if (typeof value !== "object") return String(value);
  // Quoting them all at once is several times quicker for a long list of keys.
  if (value.length > 0 && value.every((item) => item !== null && !/["\\]/.test(item)))
    return `{"${value.join('","')}"}`;
  return `{${value.map((item) => (item === null ? "NULL" : `"${item.replace(/["\\]/g, "\\$&")}"`)).join(",")}}`;
}
