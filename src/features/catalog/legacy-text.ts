/** A SQL_ASCII database stores any bytes, and PostgreSQL refuses to send those that are not UTF-8 as text. */
import { isUtf8 } from "node:buffer";
import { decodeUtf8OrLatin1 } from "../../base/text.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";

export interface Decoded<Shape> {
  document: Shape;
  /** From a SQL_ASCII database: the same document, with one character for each stored byte. */
  stored: Shape | undefined;
}

/** Runs a query for one JSON object. Each string in it that is not UTF-8 is read as Latin-1. */
export async function queryJson<Shape>(transaction: Transaction, query: Sql): Promise<Decoded<Shape>> {
  const answer = await transaction.value(sql`
    SELECT CASE pg_catalog.getdatabaseencoding()
      WHEN 'SQL_ASCII' THEN pg_catalog.encode(pg_catalog.convert_to(document::text, 'SQL_ASCII'), 'hex')
      ELSE document::text END
    FROM (${query}) AS answer(document)`);
  if (answer?.startsWith("{")) return { document: JSON.parse(answer) as Shape, stored: undefined };
  const text = Buffer.from(answer ?? "", "hex").toString("latin1");
  const decode = (_key: string, value: unknown): unknown =>
    typeof value === "string" ? decodeUtf8OrLatin1(Buffer.from(value, "latin1")) : value;
  return { document: JSON.parse(text, decode) as Shape, stored: JSON.parse(text) as Shape };
}

/** Text that can always be sent: in a SQL_ASCII database, bytes outside ASCII become octal escapes. */
export function escapedIfSqlAscii(text: Sql): Sql {
  return sql`CASE WHEN pg_catalog.getdatabaseencoding() OPERATOR(pg_catalog.=) 'SQL_ASCII'
    THEN pg_catalog.encode(pg_catalog.convert_to(${text}, 'SQL_ASCII'), 'escape') ELSE ${text} END`;
}

/** Whether a name, as `stored` has it, is UTF-8. Only such a name can be written in a statement. */
export function isValidUtf8(storedName: string): boolean {
  return isUtf8(Buffer.from(storedName, "latin1"));
}
