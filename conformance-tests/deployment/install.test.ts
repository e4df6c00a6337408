import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { repository, scratchDir } from "../support/files.ts";
import { outputOf, run } from "../support/programs.ts";
import { eventually, expectWorkingDemo, freePort, startDaemon } from "./support.ts";

const git = (cwd, ...args) => outputOf("git", args, { cwd });

async function tarball() {
  const dir = scratchDir();
  await outputOf("npm", ["pack", "--pack-destination", dir], { cwd: repository });
  return join(dir, readdirSync(dir)[0]);
}

/** A repository of the working tree, so that changes count before they are committed. */
async function gitUrl() {
  const dir = scratchDir();
  await git(dir, "init");
  await git(repository, `--git-dir=${dir}/.git`, "--work-tree=.", "add", "--all");
  await git(
    dir,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.org",
    "commit",
    "--no-gpg-sign",
    "-m",
    "Test",
  );
  return `git+file://${dir}`;
}

test.for([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("installed from %s, demo, init and serve work", { timeout: 600_000 }, async ([, source]) => {
  const cwd = scratchDir({ "package.json": "{}" });
  const env = { npm_config_prefer_offline: "true", npm_config_audit: "false" };
  await outputOf("npm", ["install", await source()], { cwd, env });
  const [command, installed] = [
    join(cwd, "node_modules/.bin/sightline"),
    join(cwd, "node_modules/sightline-ogc"),
  ];
  expect(readdirSync(installed)).toContain("LICENSE");
  expect(readdirSync(installed)).not.toContain("src");
  expect(existsSync(join(cwd, "node_modules/typescript"))).toBe(false);
  const imported = await run(process.execPath, ["-e", 'import("sightline-ogc/dist/log.js")'], { cwd });
  expect(imported.stderr).toContain("ERR_PACKAGE_PATH_NOT_EXPORTED");

  const demoPort = await freePort();
  await startDaemon(demoPort, command, ["demo", "--port", `${demoPort}`], { cwd });
  const demo = await eventually(() => JSON.parse(readFileSync(join(cwd, ".sightline/demo.json"), "utf8")));
  await expectWorkingDemo(demo.url);

  await outputOf(command, ["init", "site"], { cwd });
  expect(readdirSync(join(cwd, "site/capabilities"))).toContain("service.yaml");
  cpSync(join(installed, "styles"), join(cwd, "site/styles"), { recursive: true });
  const port = await freePort();
  await startDaemon(
    port,
    command,
    ["serve", "--port", `${port}`, "--config", "site", "--database-url", demo.databaseUrl],
    {
      cwd,
      env: { SIGHTLINE_PUBLIC_LOGIN: "demo_public", SIGHTLINE_PUBLIC_PASSWORD: "demo" },
    },
  );
  await expectWorkingDemo(`http://127.0.0.1:${port}`);
});

test.each([
  ["ci", 0],
  ["pack", 1],
])("without the compiler, preparing for npm %s exits with %i", async (npm_command, code) => {
  const cwd = scratchDir();
  cpSync(join(repository, "scripts"), join(cwd, "scripts"), { recursive: true });
  const outcome = await run(process.execPath, ["scripts/prepare-package.mjs"], { cwd, env: { npm_command } });
  expect(outcome.code).toBe(code);
});
