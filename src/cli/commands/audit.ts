import { type Command, InvalidArgumentError } from "commander";
import { sql } from "../../db/sql.ts";
import { type DatabaseFlags, databaseCommand, print, withKit } from "./common.ts";
import { type ConfirmFlags, confirm, yesOption } from "./confirm.ts";

interface PruneFlags extends DatabaseFlags, ConfirmFlags {
  before: string;
}

export function addAuditCommands(program: Command): void {
  databaseCommand(program.command("audit").description("maintain the audit"), "prune", "delete old entries")
    .requiredOption("--before <date>", "as 2030-01-31, which is in UTC, or 2030-01-31T12:00-08:00", instant)
    .addOption(yesOption())
    .action(prune);
}

/** Only with the year first: 01/02/2030 is two different days. */
function instant(text: string): string {
  const [, day, time, zone] =
    /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/.exec(text) ?? [];
  if (!day) throw new InvalidArgumentError("Write the date as 2030-01-31.");
  // Date rolls 30 February over into March, so the day must come back as it went in.
  if (!new Date(day).toJSON()?.startsWith(day))
    throw new InvalidArgumentError("There is no such day. Write the year, the month and then the day.");
  return `${text}${time ? "" : "T00:00"}${zone ? "" : "Z"}`;
}

function entries(count: string | null): string {
  return `${count} ${count === "1" ? "entry" : "entries"}`;
}

async function prune(flags: PruneFlags): Promise<void> {
  const { before } = flags;
  const count = await withKit(flags, (database) =>
    database.value(sql`SELECT count(*) FROM sightline.prunable_entries(${before})`),
  );
  await confirm([`${entries(count)} from before ${before} will be deleted for good.`], flags);
  const pruned = await withKit(flags, (database) =>
    database.value(sql`SELECT sightline.prune_audit(${before})`),
  );
  print(`Deleted ${entries(pruned)}. The audit has an entry that says so.`);
}
