import { statSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type DatabaseAddress, parseDatabaseUrl } from "../db/address.ts";
import { Credentials } from "../db/credentials.ts";
import { SetupError } from "../errors.ts";
import type { DemoLogins } from "../http/web-app.ts";
import { LOG_LEVELS, type LogLevel } from "../log.ts";

/** The flags of `sightline serve`, as the command line and the environment give them. */
export interface ServeFlags {
  databaseUrl?: string;
  port: number;
  host: string;
  config?: string;
  publicUrl?: string;
  maxConnections: number;
  allowPrivilegedLogins: boolean;
  workers: number;
  serverTiming: boolean;
  logLevel: LogLevel;
}

export interface Settings extends Omit<ServeFlags, "databaseUrl"> {
  database: DatabaseAddress;
  publicLogin: Credentials | undefined;
  /** Offered on the page. No flag or variable sets this: only `sightline demo` does. */
  demo?: DemoLogins;
}

/** Every flag can also be set by the variable SIGHTLINE_ and its name. */
export function option(flags: string, description: string): Option {
  const made = new Option(flags, description);
  return made.env(`SIGHTLINE_${made.name().toUpperCase().replaceAll("-", "_")}`);
}

/** Commander would take any value of the variable, "false" included, for yes. */
export function switchOption(flag: string, description: string): Option {
  const parse = (text: string): boolean => {
    if (/^(true|1|yes|on|false|0|no|off|)$/i.test(text)) return /^(true|1|yes|on)$/i.test(text);
    throw new InvalidArgumentError("Use true or false.");
  };
  return option(`${flag} [true|false]`, description).argParser(parse).preset("true").default(false);
}

export function between(least: number, most: number): (text: string) => number {
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${least} to ${most}.`);
  };
}

/** The flags that `serve` and `demo` share. */
export function addListeningOptions(command: Command): Command {
  return command
    .addOption(
      option("--port <port>", "port to listen on; 0 for any free one")
        .argParser(between(0, 65535))
        .default(8080),
    )
    .addOption(option("--host <address>", "address to listen on").default("127.0.0.1"))
    .addOption(option("--public-url <url>", "the address at which clients reach this server"))
    .addOption(
      option("--max-connections <count>", "most database connections, for all logins together")
        .argParser(between(2, 10_000))
        .default(40),
    )
    .addOption(switchOption("--server-timing", "show where the time goes in a Server-Timing header"))
    .addOption(
      option("--log-level <level>", "least severe messages to log").choices(LOG_LEVELS).default("info"),
    );
}

export function addServeOptions(command: Command): Command {
  command
    .addOption(option("--database-url <url>", "postgres://host:5432/database, without a user or password"))
    .addOption(option("--config <dir>", "folder with capabilities/ and styles/"))
    .addOption(
      option("--workers <count>", "processes that serve requests; one for each core uses them all")
        .argParser(between(1, 256))
        .default(1),
    );
  return addListeningOptions(command).addOption(
    switchOption("--allow-privileged-logins", "let in superusers and BYPASSRLS logins, who see every row"),
  );
}

export function toSettings(
  { databaseUrl, ...flags }: ServeFlags,
  publicLogin: Credentials | undefined,
): Settings {
  if (!databaseUrl) throw new SetupError("Name the database: --database-url postgres://host:5432/database");
  const { address, user, password } = parseDatabaseUrl(databaseUrl);
  if (user || password) {
    throw new SetupError(
      "Take the user and password out of --database-url: each caller logs in with their own.",
    );
  }
  if (flags.maxConnections < 2 * flags.workers) {
    throw new SetupError(
      `Each worker needs two connections: set --max-connections to ${2 * flags.workers} or more.`,
    );
  }
  if (flags.config) requireConfigDir(flags.config);
  return {
    ...flags,
    database: address,
    publicLogin,
    publicUrl: flags.publicUrl ? checkedUrl(flags.publicUrl) : undefined,
  };
}

export function requireConfigDir(dir: string): void {
  if (statSync(dir, { throwIfNoEntry: false })?.isDirectory()) return;
  throw new SetupError(`--config: there is no folder ${dir}. Make one with: sightline init ${dir}`);
}

/** Only from the environment: a password on a command line shows in the list of processes. */
export function publicLoginFromEnvironment(): Credentials | undefined {
  const { SIGHTLINE_PUBLIC_LOGIN: login, SIGHTLINE_PUBLIC_PASSWORD: password } = process.env;
  if (login && password) return new Credentials(login, password);
  if (!login && !password) return undefined;
  throw new SetupError("Set both SIGHTLINE_PUBLIC_LOGIN and SIGHTLINE_PUBLIC_PASSWORD, or neither.");
}

function checkedUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !(url.username || url.password || url.search || url.hash)) {
    return url.origin + url.pathname.replace(/\/+$/, "");
  }
  throw new SetupError("Write --public-url as https://host or https://host/prefix, with nothing after it.");
}
