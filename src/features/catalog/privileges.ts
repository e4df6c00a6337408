/** What one login may do with a relation, as PostgreSQL tells that login. */
import type { Transaction } from "../../db/session.ts";
import { sqlFile } from "../../db/sql.ts";
import type { RelationDefinition } from "./definitions.ts";

export interface ColumnPrivileges {
  insertable: boolean;
  updatable: boolean;
  /** The view can be written to, but not this column of it. */
  computedByView: boolean;
}

export interface Privileges {
  /** By number, the columns that the login may read. */
  columns: ReadonlyMap<number, ColumnPrivileges>;
  /** The grant is of the table and not of columns, so it covers the system columns too. */
  readsWholeTable: boolean;
  may: { insert: boolean; update: boolean; delete: boolean };
}

type ColumnFlags = [select: string, insert: string, update: string, viewColumnIsUpdatable: string];

const privilegesQuery = sqlFile(new URL("./privileges.sql", import.meta.url));
/** The bits of pg_relation_is_updatable. */
const WRITES = { update: 4, insert: 8, delete: 16 } as const;

/** In the order of the relations. */
export async function loadPrivileges(
  transaction: Transaction,
  relations: readonly RelationDefinition[],
): Promise<Privileges[]> {
  if (relations.length === 0) return [];
  const listOf = (value: (relation: RelationDefinition) => string | number): string[] =>
    relations.map(value).map(String);
  const rows = await transaction.prepared(
    privilegesQuery(
      listOf(({ oid }) => oid),
      listOf(({ schemaOid }) => schemaOid),
      listOf(({ kind }) => kind),
      listOf(({ columns }) => columns.at(-1)?.number ?? 0),
    ),
  );
  return rows.map(([mayUseSchema, maySelect, mayDelete, writes, flags]): Privileges => {
    const columns = new Map<number, ColumnPrivileges>();
    for (const [index, [, fields = ""]] of [...(flags ?? "").matchAll(/\((.*?)\)/g)].entries()) {
      const [select, insert, update, viewColumnIsUpdatable] = fields.split(",") as ColumnFlags;
      if (mayUseSchema !== "t" || select !== "t") continue;
      columns.set(index + 1, {
        insertable: insert === "t",
        updatable: update === "t",
        computedByView: viewColumnIsUpdatable === "f",
      });
    }
    const allows = (bit: number): boolean => (Number(writes) & bit) !== 0;
    return {
      columns,
      readsWholeTable: maySelect === "t",
      may: {
        insert: allows(WRITES.insert),
        update: allows(WRITES.update),
        delete: allows(WRITES.delete) && mayDelete === "t",
      },
    };
  });
}
