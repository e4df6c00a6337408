import { join } from "node:path";
import { afterAll, expect, inject } from "vitest";
import { startCluster } from "../../src/cli/cluster/cluster.ts";
import { databaseAt, query } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { MAIN, outputOf, PYTHON, run, sightline } from "../support/programs.ts";

const clusters = [];
afterAll(() => Promise.all(clusters.map((cluster) => cluster.stop())));

/** For tests that look at the whole cluster: the shared one trusts a login, and holds other tests' roles. */
export async function ownCluster(hba: string[] = [], settings = {}) {
  const cluster = await startCluster({
    dir: join(scratchDir(), "cluster"),
    settings: { fsync: "off", ...settings },
    hba,
  });
  clusters.push(cluster);
  return {
    ...cluster,
    async createDatabase(name: string, options = "") {
      await query(cluster.adminUrl("postgres"), `CREATE DATABASE ${name} ${options}`);
      return databaseAt(cluster.adminUrl(name));
    },
  };
}

/** Runs a command. Words are split at spaces, unless they come as a list. */
export const command = (url: string, words: string | string[], input = "") =>
  sightline([...(Array.isArray(words) ? words : words.split(" ")), "--database-url", url], { input });

export async function succeed(url: string, words: string | string[], input = "") {
  const { code, stdout, stderr } = await command(url, words, input);
  expect(code, stderr + stdout).toBe(0);
  return stdout;
}

/** The one line with which a command must fail. */
export async function refusal(url: string, words: string | string[], input = "") {
  const { code, stderr } = await command(url, words, input);
  expect(stderr).toMatch(/^sightline: .+\n$/);
  expect(code).toBe(1);
  return stderr;
}

export const postgresTool = (name: string, args: string[], input = "") =>
  outputOf(join(inject("cluster").binDir, name), args, { input });

export const psql = (url: string, script: string) =>
  postgresTool("psql", ["-Xq", "-vON_ERROR_STOP=1", url], script);

export const countAs = async (database, login: string, table: string) =>
  (await database.sqlAs(login, `SELECT count(*)::int FROM ${table}`))[0].count;

/** Runs a command on a terminal, where the answer is typed. Its two streams come as one. */
export async function onTerminal(url: string, words: string, answer: string) {
  const spawn = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
  const line = [process.execPath, MAIN, ...words.split(" "), "--database-url", url];
  const { code, stdout } = await run(PYTHON, ["-c", spawn, ...line], { input: `${answer}\n` });
  return { code, screen: stdout };
}

/** What `sightline doctor` prints, taken apart. */
export async function doctor(url: string, flags = "") {
  const { code, stdout, stderr } = await command(url, `doctor ${flags}`.trim());
  expect(stderr).toBe("");
  const findings = [...stdout.matchAll(/^(LEAK|SLOW|WARNING) +(.+)\n +Fix: (.+)/gm)].map(
    ([, severity, problem, fix]) => ({ severity, problem, fix }),
  );
  return { code, stdout, findings };
}
