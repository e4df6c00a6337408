import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { clientOf } from "../support/http.mjs";
import { stopper, writeFiles } from "../support/processes.mjs";
import { PASSWORD } from "./data.mjs";
import { STYLES, sld } from "./styles.mjs";

const SERVE = [fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url)), "serve"];

/** For Sightline and for MapServer alike. */
export const WORKERS = 2;

const CONFIG = {
  ...Object.fromEntries(
    Object.entries(STYLES).map(([name, style]) => [`styles/${name}.sld`, sld(name, style).trim()]),
  ),
  "styles/roles.yaml": `layers:
  "bench:points": [{ styles: [dots, classes] }]
  "bench:points_small": [{ styles: [dots] }]
  "bench:points_plain": [{ styles: [dots] }]
  "bench:lines": [{ styles: [roads] }]
  "bench:counties": [{ styles: [areas] }]
`,
  "capabilities/service.yaml": `layers:
  "bench:points_plain": { key: id }
limits: { statementSeconds: 300, requestSeconds: 300 }
`,
};

export async function startSightline(dir, databaseUrl, flags = []) {
  writeFiles(dir, CONFIG);
  const args = [
    ...["--database-url", databaseUrl, "--config", dir, "--port", "0", "--log-level", "warn"],
    ...["--workers", String(WORKERS)],
    ...flags,
  ];
  const child = spawn(process.execPath, [...SERVE, ...args], { stdio: ["ignore", "pipe", "inherit"] });
  const stop = stopper(child);
  const url = await new Promise((resolve, reject) => {
    child.stdout.setEncoding("utf8").on("data", (text) => {
      const found = / at (http\S+)/.exec(text);
      if (found) resolve(found[1]);
    });
    child.once("exit", () => reject(new Error("Sightline did not start.")));
  });
  return { pid: child.pid, stop, as: (login, agent) => clientOf(url, `${login}:${PASSWORD}`, agent) };
}
