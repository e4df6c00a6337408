/** The things that a DBA does to tables, for the random test. None of them changes who should see what. */
import { join } from "node:path";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { postgresTool } from "../commands/support.ts";
import { createDatabase } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";

const ROLES = "sightline_public, sightline_viewer, sightline_editor";

async function dump(site, ...flags: string[]) {
  const file = join(scratchDir(), "backup.dump");
  await postgresTool("pg_dump", ["--format=custom", `--file=${file}`, ...flags, site.database.adminUrl]);
  return file;
}

const restore = (url: string, file: string, ...flags: string[]) =>
  postgresTool("pg_restore", ["--exit-on-error", "--dbname", url, ...flags, file]);

/** Without NO FORCE, a hosted DBA would copy no rows from a table that has lost its policies. */
function rebuild(site, table, like: string) {
  const [name, fresh] = [site.nameOf(table), site.freshName("fresh")];
  return `ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY;
    CREATE TABLE ${site.schema}.${fresh} (LIKE ${name} ${like}); INSERT INTO ${site.schema}.${fresh} TABLE ${name};
    DROP TABLE ${name}; ALTER TABLE ${site.schema}.${fresh} RENAME TO ${table.name}`;
}

/** A rebuild that keeps no default leaves only the table's name, which only the event trigger follows. */
export const mayBeUnrecognised = ({ hosted }, { sinceRepair }) =>
  hosted && sinceRepair.has("bare rebuild") && sinceRepair.has("new name");

/** Each gives SQL for the DBA to run, or does its work itself. */
export const OPERATIONS = {
  async restoreBareTable(site, table) {
    const file = await dump(site, `--schema=${site.schema}`);
    await site.dba(`DROP TABLE ${site.nameOf(table)}`);
    await restore(site.dbaUrl, file, `--schema=${site.schema}`, `--table=${table.name}`);
  },
  async restoreTable(site, table) {
    await restore(site.dbaUrl, await dump(site, `--table=${site.nameOf(table)}`), "--clean");
  },
  async restoreDatabase(site) {
    const file = await dump(site);
    await site.database.sql(`DROP SCHEMA ${site.schema}, sightline, sightline_guard CASCADE`);
    await restore(site.database.adminUrl, file);
  },
  rebuild(site, table) {
    table.sinceRepair.add("bare rebuild");
    return rebuild(site, table, "");
  },
  rebuildIncludingAll: (site, table) => rebuild(site, table, "INCLUDING ALL"),
  renameTable(site, table) {
    const before = site.nameOf(table);
    table.sinceRepair.add("new name");
    table.name = site.freshName(table.stem);
    return `ALTER TABLE ${before} RENAME TO ${table.name}`;
  },
  renameSchema(site) {
    const before = site.schema;
    for (const table of site.tables) table.sinceRepair.add("new name");
    site.schema = site.freshName("assets");
    return `ALTER SCHEMA ${before} RENAME TO ${site.schema}`;
  },
  renameOwnerColumn(site, table) {
    const before = table.ownerColumn;
    table.sinceRepair.add("new owner column");
    table.ownerColumn = site.freshName("owner");
    return `ALTER TABLE ${site.nameOf(table)} RENAME ${before} TO ${table.ownerColumn}`;
  },
  addColumn: (site, table) =>
    `ALTER TABLE ${site.nameOf(table)} ADD ${site.freshName("extra")} int DEFAULT 1`,
  grantAll: (site) => `GRANT ALL ON ALL TABLES IN SCHEMA ${site.schema} TO ${ROLES}`,
  grantAllToPublic: (site, table) => `GRANT ALL ON ${site.nameOf(table)} TO PUBLIC`,
  setDefaultPrivileges: (site) =>
    `ALTER DEFAULT PRIVILEGES IN SCHEMA ${site.schema} GRANT ALL ON TABLES TO ${ROLES}`,
  disableTriggers: (site, table) => `ALTER TABLE ${site.nameOf(table)} DISABLE TRIGGER USER`,
  disableRowSecurity: (site, table) => `ALTER TABLE ${site.nameOf(table)} DISABLE ROW LEVEL SECURITY`,
  dropPolicies: (site, table) =>
    ["select", "insert", "update", "delete"]
      .map((command) => `DROP POLICY IF EXISTS sightline_${command} ON ${site.nameOf(table)}`)
      .join(";"),
  async protect(site, table) {
    if (mayBeUnrecognised(site, table)) return;
    await site.dba("SELECT sightline.protect($1, $2, keep_shares => true)", [
      site.nameOf(table),
      table.ownerColumn,
    ]);
    table.sinceRepair.clear();
  },
  migrate: (site) => withDatabase(site.dbaUrl, migrate),
  /** A copy beside the database, in which everything is shared and then every user is disabled. */
  async secondDatabase(site) {
    const second = await createDatabase("empty");
    await restore(second.adminUrl, await dump(site));
    await second.sql(`
      INSERT INTO sightline.publications SELECT d.id, a.id FROM sightline.data_sets d, sightline.agencies a
      ON CONFLICT DO NOTHING;
      SELECT sightline.disable_user(login) FROM sightline.members`);
  },
};
