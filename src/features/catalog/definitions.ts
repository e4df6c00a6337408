/** How tables and views are defined. That is the same for every login, and every login may read it in PostgreSQL. */
import type { ServiceConfig } from "../../base/config/service.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql, sqlFile } from "../../db/sql.ts";
import { type ColumnRecord, type ColumnTuple, toColumnRecord } from "./columns.ts";
import { isValidUtf8, queryJson } from "./legacy-text.ts";

interface RelationRecord {
  oid: number;
  /** pg_class.relkind */
  kind: "r" | "p" | "v" | "m" | "f";
  schemaOid: number;
  schema: string;
  table: string;
  /** The database's. */
  encoding: string;
  comment: string | null;
  protected: boolean;
  /** It is a large table that the kit protects, or a view of one. */
  isLargeAndProtected: boolean;
  /** The spatial types whose index only the kit's search can use under row security. The same for every relation. */
  searchedTypes: ("geometry" | "geography")[];
  uniqueKeys: number[][];
  columns: ColumnTuple[];
}

export interface RelationDefinition extends Omit<RelationRecord, "columns"> {
  columns: ColumnRecord[];
  /** In a SQL_ASCII database: its name, or the names of these columns or their types, are not UTF-8. */
  hasLegacyName: boolean;
  legacyColumns: number[];
}

const definitionsQuery = sqlFile(new URL("./definitions.sql", import.meta.url));

/** One login's reading is used for others, so none of its own settings or functions may have a part in it. */
const NEUTRAL_SETTINGS: Sql = sql`
  SELECT pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true),
    pg_catalog.set_config('quote_all_identifiers', 'off', true),
    pg_catalog.set_config('standard_conforming_strings', 'on', true)`;

/** The relations with one of these names, or else all that the caller can read. The settings last until the transaction ends. */
export async function loadDefinitions(
  transaction: Transaction,
  config: ServiceConfig,
  tables: readonly string[] | null,
): Promise<RelationDefinition[]> {
  await transaction.prepared(NEUTRAL_SETTINGS);
  const query = definitionsQuery(Object.keys(config.layers), tables);
  const { document, stored } = await queryJson<{ relations: RelationRecord[] }>(transaction, query);
  return document.relations.map((relation, index): RelationDefinition => {
    const raw = stored?.relations[index];
    const isLegacy = ({ name, sqlType }: ColumnRecord): boolean =>
      !isValidUtf8(name) || !isValidUtf8(sqlType);
    return {
      ...relation,
      columns: relation.columns.map(toColumnRecord),
      hasLegacyName: raw !== undefined && ![raw.schema, raw.table].every(isValidUtf8),
      legacyColumns: (raw?.columns.map(toColumnRecord).filter(isLegacy) ?? []).map(({ number }) => number),
    };
  });
}
