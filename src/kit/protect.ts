import type { Transaction } from "../db/session.ts";
import { identifier, sql, trusted } from "../db/sql.ts";
import { SetupError } from "../errors.ts";

export interface Protection {
  table: string;
  ownerColumn: string;
  sensitive?: boolean;
  createAgencies?: boolean;
}

export interface ProtectionPlan {
  statements: string[];
  /** Values of the owner column that are no agency's, and stay so. Nobody will see those rows. */
  unknownOwners: (string | null)[];
  /** False if the DBA is under the table's policies already, and so cannot see all of its rows. */
  ownersChecked: boolean;
}

const MAX_NEW_AGENCIES = 10_000;

/** Takes the table as SQL writes it, or as its layer is named. */
async function resolveTable(database: Transaction, name: string): Promise<string> {
  const table = await database.value(sql`
    SELECT format('%I.%I', n.nspname, c.relname) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE ${name} IN (n.nspname || '.' || c.relname, n.nspname || ':' || c.relname, c.oid::regclass::text,
      format('%I.%I', n.nspname, c.relname)) OR lower(${name}) = n.nspname || '.' || c.relname
    ORDER BY ${name} = n.nspname || '.' || c.relname DESC`);
  if (table) return table;
  throw new SetupError(`There is no table ${name}: write it as SCHEMA.TABLE.`);
}

export async function planProtection(database: Transaction, protection: Protection): Promise<ProtectionPlan> {
  const { ownerColumn, sensitive = null, createAgencies } = protection;
  const table = await resolveTable(database, protection.table);
  const core = await database.rows(
    sql`SELECT sightline.protect_statements(${table}, ${ownerColumn}, ${sensitive})`,
  );
  const [[holdsCodes, restricted] = []] = await database.rows(
    sql`SELECT sightline.owner_holds_codes(${table}, ${ownerColumn}), row_security_active(${table}::text)`,
  );
  const [known, id] = holdsCodes === "t" ? [sql`code`, sql`''`] : [sql`id::text`, sql`', ' || owner`];
  const strangers = await database.rows(sql`
    SELECT owner, format('SELECT sightline.create_agency(%1$L, %1$L%2$s)', owner, ${id})
    FROM (SELECT DISTINCT ${identifier(ownerColumn)}::text AS owner FROM ${trusted(table)}) AS owners
    WHERE NOT EXISTS (SELECT FROM sightline.agencies WHERE ${known} = owner)
    ORDER BY owner LIMIT ${MAX_NEW_AGENCIES + 1}`);
  if (createAgencies && strangers.length > MAX_NEW_AGENCIES) {
    throw new SetupError(
      `${ownerColumn} has over ${MAX_NEW_AGENCIES} values: check that it is the owner column.`,
    );
  }
  const created = new Set(
    createAgencies ? strangers.filter(([owner]) => owner && owner === owner.trim()) : [],
  );
  return {
    statements: [...[...created].map(([, statement]) => statement), ...core.flat()].map(String),
    unknownOwners: strangers.filter((row) => !created.has(row)).map(([owner]) => owner ?? null),
    ownersChecked: restricted !== "t",
  };
}
