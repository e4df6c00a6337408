// npm runs this after installing in a checkout, before packing, and when installing from a git URL.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ensureBuilt } from "./setup/compile.mjs";
import { fail, root } from "./setup/shell.mjs";

if (existsSync(join(root, "node_modules", ".bin", "tsc"))) ensureBuilt();
// `npm ci --omit=dev` leaves the compiler out on purpose, and must not fail for that.
else if (!["ci", "install"].includes(process.env.npm_command))
  fail('Run "npm ci" first: the package must be built.');
