import type { Command } from "commander";
import { sql, trusted } from "../../db/sql.ts";
import { migrate } from "../../kit/migrate.ts";
import { type Protection, type ProtectionPlan, planProtection } from "../../kit/protect.ts";
import { between } from "../flags.ts";
import {
  connected,
  type DatabaseFlags,
  databaseCommand,
  print,
  printTable,
  warn,
  withKit,
} from "./shared.ts";

type ProtectFlags = DatabaseFlags & Omit<Protection, "table"> & { dryRun?: boolean };

export function addKitCommands(program: Command): void {
  databaseCommand(program, "migrate", "install the SQL kit, or bring it up to date").action(
    async (flags: DatabaseFlags): Promise<void> => {
      const applied = await connected(flags, migrate);
      print(applied.length > 0 ? `Applied ${applied.join(", ")}.` : "The SQL kit is up to date.");
    },
  );

  databaseCommand(program, "protect <schema.table>", "put a table under the agencies' sharing rules")
    .requiredOption("--owner-column <column>", "the column that holds each row's agency, as an id or a code")
    .option("--create-agencies", "create an agency for each value of that column that has none")
    .option("--sensitive", "never public, and shared only by name")
    .option("--no-sensitive", "lift that mark")
    .option("--dry-run", "print the SQL and change nothing")
    .action(protect);

  const agency = program.command("agency").description("manage agencies");
  databaseCommand(agency, "add <code> [name]", "create an agency")
    .option("--id <id>", "its id, if tables already use one for it", between(0, 2 ** 31 - 1))
    .action(
      async (
        code: string,
        name: string | undefined,
        flags: DatabaseFlags & { id?: number },
      ): Promise<void> => {
        const create = sql`SELECT sightline.create_agency(${code}, ${name ?? code}, ${flags.id ?? null})`;
        print(
          `Created the agency ${code} with the id ${await withKit(flags, (database) => database.value(create))}.`,
        );
      },
    );
  databaseCommand(agency, "rename <code> <name>", "change the name that people see").action(
    async (code: string, name: string, flags: DatabaseFlags): Promise<void> => {
      await withKit(flags, async (database): Promise<void> => {
        const id = await database.value(sql`SELECT sightline.require_agency(${code})`);
        await database.run(sql`UPDATE sightline.agencies SET name = ${name} WHERE id = ${id}`);
      });
      print(`Renamed ${code}.`);
    },
  );
  databaseCommand(agency, "list", "list the agencies").action(async (flags: DatabaseFlags): Promise<void> => {
    const rows = await withKit(flags, (database) =>
      database.rows(sql`SELECT * FROM sightline.list_agencies()`),
    );
    printTable([["ID", "CODE", "NAME"], ...rows.map((row) => row.map(String))]);
  });
}

async function protect(table: string, flags: ProtectFlags): Promise<void> {
  const plan = await withKit(flags, async (database): Promise<ProtectionPlan> => {
    // Two runs at once must not each register a data set of their own.
    if (!flags.dryRun) await database.run(sql`LOCK TABLE sightline.data_sets IN SHARE ROW EXCLUSIVE MODE`);
    const made = await planProtection(database, { ...flags, table });
    if (!flags.dryRun) for (const statement of made.statements) await database.run(trusted(statement));
    return made;
  });
  if (flags.dryRun) console.log(["BEGIN", ...plan.statements, "COMMIT"].map((line) => `${line};`).join("\n"));
  else print(`Protected ${table}. To check the whole set-up and its speed, run: sightline doctor`);

  const { unknownOwners, ownersChecked } = plan;
  if (!ownersChecked) warn("The owner values were not checked: the table's policies hide rows from you.");
  if (unknownOwners.length === 0) return;
  const examples = unknownOwners.slice(0, 10).map((owner) => JSON.stringify(owner));
  warn(
    `Nobody will see rows whose ${flags.ownerColumn} is ${examples.join(", ")}${unknownOwners.length > 10 ? ", …" : ""}: ` +
      `no agency matches. ${flags.createAgencies ? "Give them an owner." : "Use --create-agencies, or `sightline agency add`."}`,
  );
}
