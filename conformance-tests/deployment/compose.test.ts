import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { parse } from "yaml";
import { query, uniqueName } from "../support/database.ts";
import { repository } from "../support/files.ts";
import { MAIN, run, sightline } from "../support/programs.ts";
import { expectWorkingDemo, freePort, startDaemon } from "./support.ts";

test("the compose file's commands and variables serve the demo from a bare database", {
  timeout: 180_000,
}, async () => {
  const admin = new URL(inject("cluster").adminUrl);
  const name = uniqueName("compose");
  await query(admin.href, `CREATE DATABASE ${name}`);
  const text = readFileSync(join(repository, "docker/compose.yaml"), "utf8")
    .replaceAll("database:5432/sightline", `${admin.host}/${name}`)
    .replaceAll(/\$\{POSTGRES_PASSWORD[^}]*\}/g, JSON.stringify(admin.password))
    .replace("CONFIG: /app", `CONFIG: ${JSON.stringify(repository)}`);
  const { setup, server } = parse(text, { merge: true }).services;

  for (const words of ["Loaded the demo", "left alone"]) {
    const outcome = await sightline(setup.command, { env: setup.environment });
    expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining(words) });
  }

  const port = await freePort();
  const env = { ...server.environment, SIGHTLINE_PORT: `${port}` };
  const health = async () =>
    (await run(process.execPath, [join(repository, "docker/healthcheck.mjs")], { env })).code;
  expect(await health()).toBe(1);
  await startDaemon(port, process.execPath, [MAIN, ...server.command], { env });
  expect(await health()).toBe(0);
  await expectWorkingDemo(`http://127.0.0.1:${port}`);
});
