import { afterAll, beforeAll, describe } from "vitest";
import { query } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startPostgres } from "../support/postgres.ts";
import { closeSessions, createWorld, onEachPostgres, session } from "./world.ts";

/** Runs the tests on each PostgreSQL, in a superuser's kit and a hosted one. The world is filled in before they run. */
export function onEachKit(tests: (world, setting: { postgres; hosted: boolean }) => void) {
  onEachPostgres((postgres) =>
    describe.each([
      ["a superuser's kit", false],
      ["a hosted kit", true],
    ])("in %s", (_, hosted) => {
      const world = {};
      beforeAll(async () => {
        Object.assign(world, await createWorld(postgres, { hosted }));
      });
      afterAll(closeSessions);
      tests(world, { postgres, hosted });
    }),
  );
}

/** A cluster for tests that change or examine all of it, from which `createWorld` can copy a database. */
export async function ownPostgres({ binDir, hasPostgis }, hba: string[] = []) {
  const postgres = await startPostgres(binDir, scratchDir(), {}, hba);
  await query(postgres.adminUrl, "CREATE DATABASE empty");
  if (hasPostgis) await query(postgres.adminUrl.replace(/postgres$/, "empty"), "CREATE EXTENSION postgis");
  return postgres;
}

/** A new member, with a session that the test may leave in any state. */
export async function loggedIn(world, agency: string, role: string) {
  const login = await world.member(agency, role);
  return Object.assign(await session(world.database.urlAs(login)), { login });
}
