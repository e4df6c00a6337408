#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command } from "commander";
import { ServiceError, SetupError } from "../errors.ts";
import type { DemoFlags } from "./demo.ts";
import { addListeningOptions, addServeOptions, option, type ServeFlags } from "./settings.ts";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")) as {
  version: string;
};

const program = new Command("sightline")
  .description("A WFS and WMS server for PostGIS in which PostgreSQL decides what each caller sees.")
  .version(version);

// Each command loads its own code, so that none waits for the renderer unless it draws.
addListeningOptions(program.command("demo"))
  .description("start a private PostgreSQL with demo data, and serve it")
  .addOption(option("--dir <dir>", "where the database is kept between runs").default(".sightline"))
  .action(async (flags: DemoFlags) => (await import("./demo.ts")).demo(flags));

addServeOptions(program.command("serve"))
  .description("serve an existing PostGIS database")
  .addHelpText("after", "\nSIGHTLINE_PUBLIC_LOGIN and SIGHTLINE_PUBLIC_PASSWORD switch on /public/.")
  .action(async (flags: ServeFlags) => (await import("./serve.ts")).serve(flags));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof SetupError || error instanceof ServiceError)) throw error;
  console.error(`sightline: ${error.message}`);
  process.exitCode = 1;
}
