/** Keeps the server from serving a table that the SQL kit should protect and does not. PostgreSQL decides which. */
import type { Access } from "../../db/begin.ts";
import type { Row } from "../../db/connection.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, literal, type Sql, sql } from "../../db/sql.ts";
import type { Layer } from "./layer.ts";
import { queryJson } from "./legacy-text.ts";

export interface GuardedLayer {
  layer: Layer;
  /** Of the relation, when its definition was read. */
  state: Row;
  /** By OID, the state of the relation and of those behind it when the kit found them in order for every login. */
  intactStates: ReadonlyMap<number, Row> | undefined;
}

export const REQUIRE_ENABLED_CALLER: Sql = sql`SELECT sightline_guard.require_enabled_caller()`;

/** By OID, why each relation must not be served. */
export async function withheldRelations(transaction: Transaction): Promise<ReadonlyMap<number, string>> {
  const { document } = await queryJson<{ withheld: [number, string][] }>(
    transaction,
    sql`SELECT json_build_object('withheld', ARRAY(
      SELECT json_build_array(relation::int8, reason) FROM sightline_guard.withheld()))`,
  );
  return new Map(document.withheld);
}

/** The relation and those behind it, if all are in order for every login for as long as their states last. */
export async function intactSources(transaction: Transaction, oid: number): Promise<number[] | undefined> {
  const [[oids] = []] = await transaction.prepared(sql`SELECT sightline_guard.intact_sources(${oid}::oid)`);
  return oids?.match(/\d+/g)?.map(Number);
}

/**
 * These fail if a layer has lost its protection. The first takes the locks that a query would, so that the tables
 * stay as checked until the transaction ends.
 */
export function requireProtection(layers: readonly Layer[], access: Access): Sql[] {
  return [lockSql(layers), protectionSql(layers, access)];
}

export function protectionSql(layers: readonly Layer[], access: Access): Sql {
  return sql`SELECT sightline_guard.require_protection(
    ARRAY[${join(layers.map(relationSql))}], ${access === "write" ? sql`true` : sql`false`})`;
}

function relationSql({ schema, table }: Layer): Sql {
  return sql`pg_catalog.to_regclass(${literal(identifier(schema, table).compile().text)})`;
}

/** Gives the OID that each name now stands for. */
export function lockSql(layers: readonly Layer[]): Sql {
  const oids = layers.map((layer) => sql`${relationSql(layer)}::pg_catalog.oid`);
  // PostgreSQL locks a table that a statement names, and plans no part of it that is unused.
  const tables = layers.map(
    ({ schema, table }, at) => sql`${identifier(`t${at}`)} AS (SELECT FROM ${identifier(schema, table)})`,
  );
  return sql`WITH ${join(tables)} SELECT ${join(oids)}`;
}
