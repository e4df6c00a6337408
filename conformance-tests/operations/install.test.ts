import { cpSync, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { eventually, expectWorkingDemo, freePort, startDaemon } from "../deployment/support.ts";
import { repository, scratchDir } from "../support/files.ts";
import { MAIN, outputOf, run } from "../support/programs.ts";

const git = (cwd, ...args) => outputOf("git", args, { cwd });

const npmSetting = async (name) => (await outputOf("npm", ["config", "get", name])).trim();
const QUICK = { npm_config_prefer_offline: "true", npm_config_audit: "false" };

/** A repository of the working tree, so that changes count before they are committed. */
async function snapshot() {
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
  return dir;
}

/** Runs the README's block as written, in a fresh clone and with an empty home folder. */
async function byTheReadme() {
  const home = realpathSync(scratchDir());
  await git(home, "clone", await snapshot(), "clone");
  const readme = readFileSync(join(home, "clone/README.md"), "utf8");
  const [block] = readme.match(/(?<=```sh\n)[^`]*npm install[^`]*/);
  const env = {
    ...QUICK,
    HOME: home,
    npm_config_cache: await npmSetting("cache"),
    npm_config_userconfig: await npmSetting("userconfig"),
    // Nobody can write here, not even root, just as an ordinary user cannot write to npm's own folder.
    npm_config_prefix: "/dev/null/npm",
  };
  const script = `${block}\ncommand -v sightline`;
  const output = await outputOf("sh", ["-ec", script], { cwd: join(home, "clone"), env });
  const command = output.trim().split("\n").at(-1);
  expect(command).toBe(join(home, ".local/bin/sightline"));
  return { command, cwd: join(home, ".local/lib") };
}

async function fromGitUrl() {
  const cwd = scratchDir({ "package.json": "{}" });
  await outputOf("npm", ["install", `git+file://${await snapshot()}`], { cwd, env: QUICK });
  return { command: join(cwd, "node_modules/.bin/sightline"), cwd };
}

test.for([
  ["as the README says", byTheReadme],
  ["from a git URL", fromGitUrl],
])("installed %s, demo, init and serve work", { timeout: 600_000 }, async ([, install]) => {
  const { command, cwd } = await install();
  const installed = join(cwd, "node_modules/sightline-ogc");
  expect(readdirSync(join(installed, "docs"))).toEqual(readdirSync(join(repository, "docs")));
  expect(existsSync(join(installed, "node_modules/typescript"))).toBe(false);
  expect(readdirSync(installed)).toContain("LICENSE");
  expect(readdirSync(installed)).not.toContain("src");
  expect(existsSync(join(cwd, "node_modules/typescript"))).toBe(false);
  const imported = await run(process.execPath, ["-e", 'import("sightline-ogc/dist/base/log.js")'], { cwd });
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

test.each([
  ["npm start", join(repository, "scripts/start.mjs"), []],
  ["sightline demo", MAIN, ["demo"]],
])("on Windows, %s says what to use instead and makes no folder", async (_, script, args) => {
  // The demo's code is loaded first, because its libraries choose their binaries by the platform.
  const pretence = `import "${pathToFileURL(join(repository, "dist/cli/commands/demo.js"))}";
    Object.defineProperty(process, "platform", { value: "win32" });`;
  const cwd = scratchDir({ "windows.mjs": pretence });
  const preload = pathToFileURL(join(cwd, "windows.mjs")).href;
  const outcome = await run(process.execPath, ["--import", preload, script, ...args], { cwd });
  expect(outcome).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("on Windows: use WSL 2 or Docker"),
  });
  expect(readdirSync(cwd)).toEqual(["windows.mjs"]);
});
