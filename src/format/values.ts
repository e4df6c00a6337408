import type { ValueColumn, ValueKind } from "../catalog/layer.ts";

export type ValueWriter = (stored: string) => string;

const unchanged: ValueWriter = (stored) => stored;

/** PostgreSQL's "2020-01-02 03:04:05" and "0044-03-15 BC" as ISO 8601. */
function iso(zone: string): ValueWriter {
  return (stored: string): string => {
    if (stored.endsWith("infinity")) return stored;
    const signed = stored.endsWith(" BC") ? `-${stored.slice(0, -3)}` : stored;
    return signed.replace(" ", "T") + zone;
  };
}

const WRITERS: Readonly<Partial<Record<ValueKind, ValueWriter>>> = {
  boolean: (stored) => (stored === "t" ? "true" : "false"),
  date: iso(""),
  timestamp: iso(""),
  timestamptz: iso("Z"),
};

/** From the database's text to the text that every format shows. Not yet escaped for any of them. */
export function plainWriter({ kind }: ValueColumn): ValueWriter {
  return WRITERS[kind] ?? unchanged;
}
