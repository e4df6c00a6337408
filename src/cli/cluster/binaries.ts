import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { SetupError } from "../../base/errors.ts";

export const OLDEST_MAJOR = 15;

export interface Installation {
  binDir: string;
  major: number;
  hasPostgis: boolean;
  canPreloadPostgis: boolean;
}

/** Folders that hold one subfolder per PostgreSQL version: Debian, Red Hat, then Homebrew. */
const VERSIONED_ROOTS: [root: string, subfolder: RegExp][] = [
  ["/usr/lib/postgresql", /^\d+$/],
  ["/usr", /^pgsql-\d+$/],
  ["/opt/homebrew/opt", /^postgresql(@\d+)?$/],
  ["/usr/local/opt", /^postgresql(@\d+)?$/],
  ["/home/linuxbrew/.linuxbrew/opt", /^postgresql(@\d+)?$/],
];

/** Every PostgreSQL server on this machine that is new enough, newest first. */
export function listInstallations(): Installation[] {
  const servers = candidateBinDirs()
    .map((binDir) => join(binDir, "postgres"))
    .filter((server) => existsSync(server));
  const binDirs = new Set(servers.map((server) => dirname(realpathSync(server))));
  return [...binDirs]
    .map(inspectInstallation)
    .filter(({ major }) => major >= OLDEST_MAJOR)
    .sort((a, b) => b.major - a.major);
}

/** Picks binaries with PostGIS. Existing data can only be opened by the version that made it. */
export function chooseInstallation(dataMajor: number | undefined): Installation {
  const fitting = listInstallations().filter(({ major }) => dataMajor === undefined || major === dataMajor);
  const chosen = fitting.find(({ hasPostgis }) => hasPostgis);
  if (chosen) return chosen;

  const [withoutPostgis] = fitting;
  if (withoutPostgis) {
    const { major, binDir } = withoutPostgis;
    throw new SetupError(
      `PostgreSQL ${major} in ${binDir} lacks PostGIS: run "apt-get install postgresql-${major}-postgis-3" or "brew install postgis".`,
    );
  }
  if (dataMajor !== undefined) {
    throw new SetupError(
      `The data was made by PostgreSQL ${dataMajor}, which was not found: install it, set SIGHTLINE_PG_BIN to its bin folder, or start afresh with another --dir.`,
    );
  }
  throw new SetupError(
    process.env.SIGHTLINE_PG_BIN
      ? `SIGHTLINE_PG_BIN holds no PostgreSQL ${OLDEST_MAJOR} or later: set it to the folder with "postgres" and "initdb", or unset it.`
      : `PostgreSQL ${OLDEST_MAJOR} or later was not found: run "apt-get install postgresql postgresql-postgis" or "brew install postgresql postgis", or set SIGHTLINE_PG_BIN to its bin folder.`,
  );
}

function candidateBinDirs(): string[] {
  if (process.env.SIGHTLINE_PG_BIN) return [resolve(process.env.SIGHTLINE_PG_BIN)];
  const versioned = VERSIONED_ROOTS.filter(([root]) => existsSync(root)).flatMap(([root, subfolder]) =>
    readdirSync(root)
      .filter((name) => subfolder.test(name))
      .map((name) => join(root, name, "bin")),
  );
  const onPath = process.env.PATH?.split(delimiter) ?? [];
  return [...versioned, ...onPath, outputOf("pg_config", "--bindir")].filter((dir) => dir !== "");
}

export function inspectInstallation(binDir: string): Installation {
  const version = /\(PostgreSQL\) (\d+)/.exec(outputOf(join(binDir, "postgres"), "--version"));
  const major = Number(version?.[1] ?? 0);
  // Some distributions ship pg_config only with the development package, hence the usual places too.
  const folders = (flag: string, usual: string[]): string[] =>
    [outputOf(join(binDir, "pg_config"), flag), ...usual.map((path) => resolve(binDir, path))].filter(
      (dir) => dir !== "",
    );
  const shareDirs = folders("--sharedir", ["../share", `../../../../share/postgresql/${major}`]);
  const libraryDirs = folders("--pkglibdir", ["../lib"]);
  return {
    binDir,
    major,
    hasPostgis: shareDirs.some((dir) => existsSync(join(dir, "extension", "postgis.control"))),
    canPreloadPostgis: libraryDirs.some((dir) =>
      ["postgis-3.so", "postgis-3.dylib"].some((name) => existsSync(join(dir, name))),
    ),
  };
}

function outputOf(program: string, flag: string): string {
  const { status, stdout } = spawnSync(program, [flag], { encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}
