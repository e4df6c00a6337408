/** A feature's version, by which a client can say what it has read. */
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import type { Layer } from "../catalog/layer.ts";
import { idsSql } from "./feature-id.ts";
import { tableOf } from "./feature-query.ts";
import { outputSql } from "./operand.ts";

/** Changes whenever anything that the caller can read of the feature does, and with nothing else. */
export function versionSql({ columns }: Layer): Sql {
  const values = columns.map((column) =>
    column.kind === "geometry" ? identifier(column.name) : outputSql(column),
  );
  return sql`md5(ROW(${join(values)})::text)`;
}

/** Null if the caller sees no such feature. */
export function currentVersion(transaction: Transaction, layer: Layer, id: string): Promise<string | null> {
  return transaction.value(
    sql`SELECT ${versionSql(layer)} FROM ${tableOf(layer)} WHERE ${idsSql(layer, [id])}`,
  );
}
