import type pg from "pg";
import type { Row } from "./connection.ts";
import type { Parameter } from "./sql.ts";

/** The driver's messages, which its types describe wrongly. */
interface Wire {
  stream: { cork: () => void; uncork: () => void };
  parse: (message: { text: string }) => void;
  bind: (message: { portal: string; values: (string | null)[] }) => void;
  execute: (message: { portal: string; rows: number }) => void;
  close: (message: { type: "P"; name: string }) => void;
  sync: () => void;
}

export interface BatchRequest {
  portal: string;
  /** How many rows to fetch; 0 is all of them. */
  rows: number;
  /** Only for the first batch: the statement, and the finished portals to close. */
  opening?: { text: string; values: readonly Parameter[]; finishedPortals: readonly string[] };
}

/**
 * Takes the next rows from a portal, in one round trip. Each batch ends with Sync, which stops the clock of
 * statement_timeout. So PostgreSQL itself limits every batch, and a download may last as long as it moves.
 */
export function fetchBatch(client: pg.Client, { portal, rows, opening }: BatchRequest): Promise<Row[]> {
  return new Promise<Row[]>((resolve, reject) => {
    const batch: Row[] = [];
    const exchange = {
      submit: (connection: pg.Connection): void => {
        const wire = connection as unknown as Wire;
        wire.stream.cork();
        if (opening) {
          for (const name of opening.finishedPortals) wire.close({ type: "P", name });
          wire.parse({ text: opening.text });
          wire.bind({ portal, values: opening.values.map(toText) });
        }
        wire.execute({ portal, rows });
        wire.sync();
        wire.stream.uncork();
      },
      handleDataRow: ({ fields }: { fields: Row }): void => void batch.push(fields),
      handlePortalSuspended: (): void => undefined,
      handleCommandComplete: (): void => undefined,
      handleError: reject,
      handleReadyForQuery: (): void => resolve(batch),
    };
    client.query(exchange);
  });
}

function toText(value: Parameter): string | null {
  if (value === null) return null;
  if (typeof value !== "object") return String(value);
  return `{${value.map((item) => (item === null ? "NULL" : `"${item.replace(/["\\]/g, "\\$&")}"`)).join(",")}}`;
}
