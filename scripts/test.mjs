import { join } from "node:path";
import { prepare } from "./setup/prepare.mjs";
import { root, run } from "./setup/shell.mjs";

const args = process.argv.slice(2);
const desktop = args.includes("--desktop");

await prepare(desktop ? "desktop" : "test");

const vitest = [join(root, "node_modules", ".bin", "vitest"), "run"];
const project = `--project=${desktop ? "desktop" : "default"}`;
run([...vitest, project, ...args.filter((arg) => arg !== "--desktop")], "The tests failed.");
