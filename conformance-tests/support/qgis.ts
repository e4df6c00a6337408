import { PASSWORD } from "./database.ts";
import { scratchDir } from "./files.ts";
import { outputOf, PYTHON } from "./programs.ts";

const START = `
import json, os, sys
from qgis.core import *
from qgis.PyQt.QtCore import *
given = json.load(sys.stdin)
application = QgsApplication([], True, os.environ["HOME"])
application.initQgis()
`;
// QGIS can crash while it shuts down, after the work is done.
const FINISH = `
print("\\n" + json.dumps(result, default=str), flush=True)
os._exit(0)
`;

/**
 * Runs Python in a headless QGIS with an empty profile. The script has all of `qgis.core` and QtCore,
 * reads `given`, and sets `result`. Starting takes seconds, so let one script do many things.
 */
export async function inQgis(script: string, given = {}) {
  const home = scratchDir();
  const env = {
    QT_QPA_PLATFORM: "offscreen",
    HOME: home,
    XDG_RUNTIME_DIR: home,
    XDG_CACHE_HOME: home,
    TMPDIR: home,
    // Not UTC, so that a time which QGIS converts shows.
    TZ: "Europe/Berlin",
  };
  const output = await outputOf(PYTHON, ["-c", START + script + FINISH], {
    env,
    input: JSON.stringify(given),
  });
  return JSON.parse(output.trimEnd().split("\n").at(-1));
}

/** A data source for QGIS's WFS provider, with the password that all test logins have. */
export function wfsSource(url: string, login: string, typename: string, options = {}) {
  return Object.entries({ url, user: login, password: PASSWORD, typename, ...options })
    .map(([name, value]) => `${name}='${value}'`)
    .join(" ");
}

/** The same table through QGIS's own PostgreSQL provider. */
export function postgresSource({ url }, login: string, schema: string, table: string) {
  const { hostname, port, pathname } = new URL(url);
  const server = `host=${hostname} port=${port} dbname='${pathname.slice(1)}' sslmode=disable`;
  return `${server} user='${login}' password='${PASSWORD}' table="${schema}"."${table}" (geom)`;
}
