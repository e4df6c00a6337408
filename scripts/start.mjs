import { pathToFileURL } from "node:url";
import { mainFile } from "./setup/compile.mjs";
import { prepare } from "./setup/prepare.mjs";

await prepare("start");

// Imported, not spawned, so that a signal has only one process to reach.
process.argv.splice(1, 1, mainFile, "demo");
await import(pathToFileURL(mainFile).href);
