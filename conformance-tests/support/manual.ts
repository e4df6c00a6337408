/** For tests that run the manual's code blocks as they are written. */
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { repository, scratchDir } from "./files.ts";
import { MAIN, outputOf } from "./programs.ts";

/** The blocks in one language under the heading that starts with these words. */
export function codeBlocks(page: string, heading: string, language: string) {
  const sections = readFileSync(join(repository, page), "utf8").split("\n## ");
  const section = sections.find((text) => text.startsWith(heading));
  return [...section.matchAll(new RegExp(`\`\`\`${language}\n([^\`]+)`, "g"))].map(([, code]) => code.trim());
}

/** A folder with these files, and a shell in it that has `sightline` and a database's PG* variables. */
export function terminal(files = {}) {
  const cwd = scratchDir({ ...files, sightline: `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"` });
  chmodSync(join(cwd, "sightline"), 0o755);
  function variables(url: string) {
    const { hostname, port, username, password, pathname } = new URL(url);
    return {
      PATH: [cwd, inject("cluster").binDir, process.env.PATH].join(":"),
      PGHOST: hostname,
      PGPORT: port,
      PGUSER: username,
      PGPASSWORD: password,
      PGDATABASE: pathname.slice(1),
    };
  }
  const shell = (script: string, url: string, input = "") =>
    outputOf("sh", ["-ec", script], { cwd, env: variables(url), input });
  return { cwd, variables, shell };
}
