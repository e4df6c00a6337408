import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { Argument, type Command, Option } from "commander";
import { messageOf, SetupError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import { importUsers } from "../../kit/import-users.ts";
import {
  changeOwnPassword,
  changeUser,
  createUser,
  listUsers,
  ROLES,
  type Role,
  removeUser,
  storedLogin,
  type User,
  type UserChange,
} from "../../kit/users.ts";
import { type DatabaseFlags, databaseCommand, print, printTable, withKit } from "./common.ts";
import { type ConfirmFlags, confirm, yesOption } from "./confirm.ts";
import { readNewPassword } from "./password-prompt.ts";

interface MemberFlags extends DatabaseFlags {
  agency?: string;
  role: Role;
}

interface ChangeFlags extends DatabaseFlags, ConfirmFlags {
  everywhere?: boolean;
}

const PROGRESS_EVERY = 250;
const MAX_FILE_BYTES = 10_000_000;

export function addUserCommands(program: Command): void {
  const user = program.command("user").description("manage users, as the DBA or as an agency's admin");
  const command = (usage: string, description: string): Command => databaseCommand(user, usage, description);
  const role = (): Option => new Option("--role <role>", "what they may do").choices(ROLES).default("viewer");
  const changeCommand = (usage: string, description: string): Command =>
    command(usage, description)
      .option("--everywhere", "as the DBA, change the login even if another database uses it too")
      .addOption(yesOption());
  const change = async (
    typed: string,
    flags: ChangeFlags,
    wanted: UserChange,
    done: (login: string) => string,
  ): Promise<void> => {
    print(done(await withLogin(typed, flags, (database, login) => changeUser(database, login, wanted))));
  };

  command("list", "list the users").action(async (flags: DatabaseFlags): Promise<void> => {
    const users = await withKit(flags, listUsers);
    const rows = users.map((each) => [each.login, each.agency, each.role, statusOf(each)]);
    printTable([["LOGIN", "AGENCY", "ROLE", "STATUS"], ...rows]);
  });
  command("add <login>", "create a login; the password is asked for, or read from standard input")
    .option("--agency <code>", "their agency, which the DBA must name")
    .addOption(role())
    .action(async (login: string, flags: MemberFlags): Promise<void> => {
      const password = await readNewPassword(login);
      await withKit(flags, (database) => createUser(database, { ...flags, login, password }));
      print(`Created ${login.toLowerCase()}.`);
    });
  command(
    "import <file.csv>",
    "create all the logins in a file with the columns login, password, role and agency, or none",
  )
    .option("--agency <code>", "the agency of lines that name none")
    .option("--encoding <name>", "for a file that is not in Unicode, such as windows-1252")
    .action(importFile);
  command("enrol <login>", "as the DBA, make an existing login a member of an agency")
    .requiredOption("--agency <code>", "their agency")
    .addOption(role())
    .action(async (typed: string, flags: MemberFlags): Promise<void> => {
      const enrolled = await withLogin(typed, flags, async (database, login): Promise<void> => {
        await database.run(sql`SELECT sightline.enrol(${login}, ${flags.agency ?? null}, ${flags.role})`);
      });
      print(`Enrolled ${enrolled}.`);
    });
  changeCommand("role <login>", "change a user's role")
    .addArgument(new Argument("<role>", "what they may do").choices(ROLES))
    .action((typed: string, wanted: Role, flags: ChangeFlags) =>
      change(typed, flags, { role: wanted }, (login) => `${login} is now ${wanted}.`),
    );
  changeCommand("password <login>", "reset a user's password, or change your own").action(setPassword);
  changeCommand("disable <login>", "lock a user out").action((typed: string, flags: ChangeFlags) =>
    change(typed, flags, { disabled: true }, (login) => `Disabled ${login}.`),
  );
  changeCommand("enable <login>", "let a disabled user in again").action(
    (typed: string, flags: ChangeFlags) =>
      change(typed, flags, { disabled: false }, (login) => `Enabled ${login}.`),
  );
  changeCommand("remove <login>", "drop a login, and the shares made to it").action(
    async (typed: string, flags: ChangeFlags): Promise<void> => {
      print(`Removed ${await withLogin(typed, flags, removeUser)}.`);
    },
  );
}

function statusOf({ disabled, expired }: User): string {
  if (disabled) return "disabled";
  return expired ? "expired" : "active";
}

/**
 * Gives the name of the login that it changed. A login belongs to the whole cluster, so the DBA is told
 * which other databases a change will reach.
 */
async function withLogin(
  typed: string,
  flags: ChangeFlags,
  work: (database: Transaction, login: string) => Promise<void>,
): Promise<string> {
  if (flags.everywhere) {
    const others = await withKit(flags, async (database) => {
      const login = await storedLogin(database, typed);
      return database.value(sql`SELECT sightline.other_databases(to_regrole(quote_ident(${login})))`);
    });
    if (others) await confirm([`This also changes ${typed} in these databases: ${others}.`], flags);
  }
  return withKit(flags, async (database): Promise<string> => {
    const login = await storedLogin(database, typed);
    if (flags.everywhere) await database.run(sql`SET LOCAL sightline.everywhere = on`);
    await work(database, login);
    return login;
  });
}

async function setPassword(typed: string, flags: ChangeFlags): Promise<void> {
  const password = await readNewPassword(typed);
  const changed = await withLogin(typed, flags, async (database, login): Promise<void> => {
    const isOwn = (await database.value(sql`SELECT session_user`)) === login;
    await (isOwn ? changeOwnPassword(database, password, true) : changeUser(database, login, { password }));
  });
  print(`Set the password of ${changed}.`);
}

async function importFile(
  file: string,
  flags: DatabaseFlags & { agency?: string; encoding?: string },
): Promise<void> {
  const csv = await buffer(createReadStream(file, { end: MAX_FILE_BYTES })).catch((error: unknown): never => {
    throw new SetupError(`Cannot read ${file}: ${messageOf(error)}`);
  });
  if (csv.length > MAX_FILE_BYTES)
    throw new SetupError(`${file} is over ${MAX_FILE_BYTES / 1e6} MB. Split it.`);
  const onProgress = (done: number, total: number): void => {
    if (done % PROGRESS_EVERY === 0) console.error(`${done} of ${total} lines`);
  };
  const count = await withKit(flags, (database) => importUsers(database, csv, { ...flags, onProgress }));
  print(`Imported ${count} ${count === 1 ? "user" : "users"}.`);
}
