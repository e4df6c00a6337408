// Runs test.mjs again after each change. Vitest's own watch mode would not do: it neither builds the
// server that the tests start, nor loads changed SQL into their template databases.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "./setup/shell.mjs";

const WATCHED_FOLDERS = ["src", "sql", "styles", "capabilities", "conformance-tests", "docs"];
/** Polled, because fs.watch on Linux loses track of a file that an editor saves by renaming. */
const POLL_MS = 500;

function fileTimes() {
  return WATCHED_FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((path) => join(root, folder, path)),
  )
    .map((path) => `${path} ${statSync(path, { throwIfNoEntry: false })?.mtimeMs}`)
    .join("\n");
}

for (;;) {
  // Taken first, so that a change during the run starts another.
  const tested = fileTimes();
  spawnSync(process.execPath, [join(root, "scripts", "test.mjs"), ...process.argv.slice(2)], {
    stdio: "inherit",
  });
  console.error("Waiting for a change. Ctrl-C stops.");
  while (fileTimes() === tested) await sleep(POLL_MS);
}
