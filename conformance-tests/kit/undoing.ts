import { expect } from "vitest";
import { uniqueName } from "../support/database.ts";
import { column } from "./world.ts";

/** Runs the statements as one transaction, and gives its number. */
export async function edit(editor, statements: string) {
  const [{ number }] = await editor(`${statements}; SELECT sightline.current_transaction()::int AS number`);
  return number;
}

export const undo = (editor, transaction: number, ownAgencyOnly = false) =>
  editor("SELECT added::int, changed::int, removed::int FROM sightline.undo($1, $2)", [
    transaction,
    ownAgencyOnly,
  ]);

export const restore = (editor, entry: number, through?: number) =>
  editor("SELECT added::int, changed::int, removed::int FROM sightline.restore($1, $2)", [entry, through]);

export const history = (reader, table: string, ...key: unknown[]) =>
  reader(
    `SELECT id::int, login, action, transaction::int, subject, before, after, undoes::int, restores::int
     FROM sightline.history($1, $2::text[])`,
    [table, key],
  );

/**
 * Makes a schema, for which `@` stands in any SQL, and protects each table in it that has a column `owner`
 * and no parent.
 */
export async function createSite(world, definitions: string) {
  const schema = uniqueName("site");
  const named = (text: string) => text.replaceAll("@", schema);
  const tables = `FROM pg_class c WHERE relnamespace = '${schema}'::regnamespace AND relkind IN ('r', 'p')`;
  await world.dba(`CREATE SCHEMA ${schema}; ${named(definitions)};
    SELECT sightline.protect(c.oid, 'owner') ${tables} AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)
      AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'owner')`);
  const names = column(await world.dba(`SELECT c.oid::regclass::text ${tables} ORDER BY 1`));
  const everyRow = names
    .map((name) => `SELECT '${name} ' || t::text FROM ONLY ${name} t`)
    .join(" UNION ALL ");
  const site = {
    named,
    dba: (text: string) => world.dba(named(text)),
    edit: (editor, text: string) => edit(editor, named(text)),
    rows: async () => column(await world.dba(`SET LOCAL sightline.all_rows = on; ${everyRow} ORDER BY 1`)),
    /** Expects the attempt to be refused with these words, and to leave the tables and the audit as they were. */
    async expectRefusal(attempt: () => Promise<unknown>, reason: string | RegExp) {
      const state = async () => [await site.rows(), await world.dba("SELECT count(*) FROM sightline.audit")];
      const before = await state();
      await expect(attempt()).rejects.toThrow(reason);
      expect(await state()).toEqual(before);
    },
  };
  return site;
}

export const trigger = (name: string, firing: string, body: string) => `
  CREATE FUNCTION @.${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN coalesce(NEW, OLD); END $$;
  CREATE TRIGGER ${name} ${firing} FOR EACH ROW EXECUTE FUNCTION @.${name}()`;
