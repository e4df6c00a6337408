import type { Command } from "commander";
import { SetupError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import { describeMerge, describeRemoval } from "../../kit/agency-changes.ts";
import { describeRecords, readStatus } from "../../kit/status.ts";
import { listUsers } from "../../kit/users.ts";
import { between } from "../flags.ts";
import { type DatabaseFlags, databaseCommand, print, printTable, withKit } from "./common.ts";
import { type ConfirmFlags, confirm, yesOption } from "./confirm.ts";

type ChangeFlags = DatabaseFlags & ConfirmFlags;

export function addAgencyCommands(program: Command): void {
  const agency = program.command("agency").description("manage agencies");
  databaseCommand(agency, "add <code> [name]", "create an agency")
    .option("--id <id>", "its id, if tables already use one for it", between(0, 2 ** 31 - 1))
    .action(add);
  databaseCommand(agency, "rename <code> <name>", "change the name that people see").action(rename);
  databaseCommand(agency, "list", "list the agencies").action(list);
  databaseCommand(
    agency,
    "merge <from> <into>",
    "give an agency's records and users to another, and remove it",
  )
    .addOption(yesOption())
    .action(merge);
  databaseCommand(agency, "remove <code>", "remove an agency with its users and shares")
    .option("--delete-records", "also delete its records; without this, it must have none")
    .addOption(yesOption())
    .action(remove);
}

async function add(
  code: string,
  name: string | undefined,
  flags: DatabaseFlags & { id?: number },
): Promise<void> {
  const create = sql`SELECT sightline.create_agency(${code}, ${name ?? code}, ${flags.id ?? null})`;
  print(
    `Created the agency ${code} with the id ${await withKit(flags, (database) => database.value(create))}.`,
  );
}

async function rename(code: string, name: string, flags: DatabaseFlags): Promise<void> {
  await withKit(flags, async (database): Promise<void> => {
    const id = await database.value(sql`SELECT sightline.require_agency(${code})`);
    await database.run(sql`UPDATE sightline.agencies SET name = ${name} WHERE id = ${id}`);
  });
  print(`Renamed ${code}.`);
}

async function list(flags: DatabaseFlags): Promise<void> {
  const rows = await withKit(flags, (database) =>
    database.rows(sql`SELECT * FROM sightline.list_agencies()`),
  );
  printTable([["ID", "CODE", "NAME"], ...rows.map((row) => row.map(String))]);
}

async function exactCode(database: Transaction, written: string): Promise<string> {
  const id = await database.value(sql`SELECT sightline.require_agency(${written})`);
  return (await database.value(sql`SELECT code FROM sightline.agencies WHERE id = ${id}`)) ?? written;
}

async function merge(from: string, into: string, flags: ChangeFlags): Promise<void> {
  const consequences = await withKit(flags, async (database): Promise<string[]> => {
    const [source, target] = [await exactCode(database, from), await exactCode(database, into)];
    if (source === target) throw new SetupError("Name two different agencies.");
    return describeMerge(await readStatus(database), await listUsers(database), source, target);
  });
  await confirm(consequences, flags);
  await withKit(flags, (database) => database.run(sql`SELECT sightline.merge_agency(${from}, ${into})`));
  print(`Merged ${from} into ${into}.`);
}

async function remove(written: string, flags: ChangeFlags & { deleteRecords?: boolean }): Promise<void> {
  const { deleteRecords = false } = flags;
  const consequences = await withKit(flags, async (database): Promise<string[]> => {
    const [code, status] = [await exactCode(database, written), await readStatus(database)];
    const records = describeRecords(status.tables, code);
    if (records && !deleteRecords) {
      throw new SetupError(
        `${code} still has records (${records}): merge it into another agency, or add --delete-records.`,
      );
    }
    return describeRemoval(status, await listUsers(database), code);
  });
  await confirm(consequences, flags);
  await withKit(flags, (database) =>
    database.run(sql`SELECT sightline.remove_agency(${written}, ${deleteRecords})`),
  );
  print(`Removed ${written}.`);
}
