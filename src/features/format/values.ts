import type { ValueColumn, ValueKind } from "../catalog/layer.ts";

export type ValueWriter = (stored: string) => string;

const unchanged: ValueWriter = (stored) => stored;

/** PostgreSQL's "2020-01-02 03:04:05" and "0044-03-15 BC" as ISO 8601. */
function iso(zone: string): ValueWriter {
  return (stored: string): string => {
    if (stored.endsWith("infinity")) return stored;
    const signed = stored.endsWith(" BC") ? `-${stored.slice(0, -" BC".length)}` : stored;
    return signed.replace(" ", "T") + zone;
  };
}

/** In JSON, PostgreSQL writes each instant in the session's time zone. */
function instantsInUtc(json: string): string {
  return json.replace(
    /"(\d{4}-[\d-]+T[\d:]+)(\.\d+)?([+-]\d\d:\d\d)"/g,
    (_whole, local: string, fraction: string = "", zone: string): string =>
      `"${new Date(local + zone).toISOString().slice(0, -".000Z".length)}${fraction}Z"`,
  );
}

const WRITERS: Readonly<Partial<Record<ValueKind, ValueWriter>>> = {
  boolean: (stored) => (stored === "t" ? "true" : "false"),
  date: iso(""),
  timestamp: iso(""),
  timestamptz: iso("Z"),
};

/** From the database's text to the text that every format shows. Not yet escaped for any of them. */
export function plainWriter({ kind, sqlType }: ValueColumn): ValueWriter {
  if (sqlType === "timestamp with time zone[]") return instantsInUtc;
  return WRITERS[kind] ?? unchanged;
}

/** For a date or timestamp in XML Schema, which has no infinity. The first and last days that clients can show stand in. */
export function finiteWriter(column: ValueColumn): ValueWriter {
  const plain = plainWriter(column);
  const time = column.kind === "date" ? "" : " 00:00:00";
  const finite = (stored: string): string => (stored.startsWith("-") ? "0001-01-01" : "9999-12-31") + time;
  return (stored) => plain(stored.endsWith("infinity") ? finite(stored) : stored);
}
