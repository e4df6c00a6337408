import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { repository } from "./files.ts";

export const MAIN = join(repository, "dist/cli/main.js");
/** Debian's modules belong to Debian's Python, which may not be the first on the PATH. */
export const PYTHON = "/usr/bin/python3";

/** The machine's environment, less anything that would steer the server, libpq or an HTTP client. */
export function environment(extra = {}) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(PG|SIGHTLINE_(?!PG_BIN))|_proxy$/i.test(name),
  );
  return { ...Object.fromEntries(own), ...extra };
}

export async function run(
  command: string,
  args: string[],
  { env = {}, input = "", cwd = undefined, osUser = {} } = {},
) {
  const child = spawn(command, args, { env: environment(env), cwd, ...osUser });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on("error", () => undefined).end(input);
  const [code] = await once(child, "close");
  return { code, ...output };
}

/** The output of a program that must succeed. */
export async function outputOf(command: string, args: string[], options = {}) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} exited with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

export const sightline = (args: string[], options = {}) => run(process.execPath, [MAIN, ...args], options);
