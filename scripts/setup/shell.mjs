import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Ends the script with a message that says what to do. */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a command in the checkout, in view of the user, and ends the script if it fails. */
export function run([program, ...args], failure = `"${[program, ...args].join(" ")}" failed.`) {
  if (spawnSync(program, args, { cwd: root, stdio: "inherit" }).status !== 0) fail(failure);
}

/** A command's output, or undefined if it is missing or fails. */
export function outputOf([program, ...args]) {
  const { status, stdout } = spawnSync(program, args, { cwd: root, encoding: "utf8" });
  return status === 0 ? stdout : undefined;
}

export function succeeds(command) {
  return outputOf(command) !== undefined;
}

export function hasProgram(name) {
  return succeeds(["sh", "-c", 'command -v "$0"', name]);
}
