import { copyFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeAll, expect, test } from "vitest";
import { featuresOf } from "../support/counts.ts";
import { databaseAt } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { outputOf } from "../support/programs.ts";
import { startServer } from "../support/server.ts";
import { eventually, ownCluster, rename } from "./support.ts";

const LAG_SECONDS = 1;
const replicaDir = scratchDir();
let [primary, replica, standby, bounded, strict] = [];

const read = async (server, login) =>
  (await featuresOf(server.as(login), "seen")).map((each) => each.properties);
const onReplica = async (server, login) => (await read(server, login))[0].replica;
const untilOnReplica = (server, login) =>
  eventually(async () => expect(await onReplica(server, login)).toBe(true));

async function pauseReplay() {
  await replica.sql("SELECT pg_wal_replay_pause()");
  await eventually(async () =>
    expect(await replica.sql("SELECT pg_get_wal_replay_pause_state() AS state")).toEqual([
      { state: "paused" },
    ]),
  );
}

beforeAll(async () => {
  const dir = scratchDir();
  const cluster = await ownCluster(dir, { hba: ["host replication all 127.0.0.1/32 scram-sha-256"] });
  primary = databaseAt(cluster.adminUrl("postgres"));
  await primary.sql(`
    CREATE EXTENSION postgis;
    CREATE USER reader PASSWORD 'demo'; CREATE USER writer PASSWORD 'demo'; CREATE USER hasty PASSWORD 'demo';
    ALTER USER hasty SET synchronous_commit = off;
    CREATE TABLE places (id int PRIMARY KEY, name text, shared boolean, geom geometry(Point, 4326));
    INSERT INTO places SELECT n, 'first', true, 'SRID=4326;POINT(0 0)' FROM generate_series(1, 2) n;
    ALTER TABLE places ENABLE ROW LEVEL SECURITY;
    CREATE POLICY sharing ON places USING (shared OR current_user <> 'reader');
    CREATE VIEW seen WITH (security_invoker) AS SELECT *, pg_is_in_recovery() AS replica FROM places;
    GRANT SELECT ON places, seen TO PUBLIC;
    GRANT UPDATE ON places TO writer, hasty`);

  const home = join(replicaDir, "postgres");
  const backup = ["-d", primary.adminUrl, "-D", join(home, "data"), "-R", "--checkpoint=fast", "--no-sync"];
  await outputOf(join(cluster.binDir, "pg_basebackup"), backup);
  const { uid, gid } = statSync(cluster.dataDir);
  await outputOf("chown", ["-R", `${uid}:${gid}`, home]);
  copyFileSync(join(dir, "cluster.json"), join(replicaDir, "cluster.json"));
  standby = await ownCluster(replicaDir);
  replica = databaseAt(standby.adminUrl("postgres"));

  const serve = (lag) =>
    startServer(primary, { args: ["--replica-urls", replica.url, "--max-replica-lag", `${lag}`] });
  [bounded, strict] = await Promise.all([serve(LAG_SECONDS), serve(0)]);
}, 180_000);

afterEach(() => replica.sql("SELECT pg_wal_replay_resume()"));

test.each(["reader", "writer"])("both servers read from the replica for a %s", async (login) => {
  for (const server of [bounded, strict]) await untilOnReplica(server, login);
});

test("writes go to the primary, and arrive at the replica from there", async () => {
  await untilOnReplica(bounded, "writer");
  expect((await rename(bounded.as("writer"), "places", "places.1", "second")).status).toBe(200);
  expect(await primary.sql("SELECT id FROM places WHERE name = 'second'")).toEqual([{ id: 1 }]);
  await eventually(async () =>
    expect(await read(strict, "reader")).toContainEqual(
      expect.objectContaining({ name: "second", replica: true }),
    ),
  );
});

test.each(["writer", "hasty"])(
  "%s reads its own writes through the other server, though replay stands still",
  async (login) => {
    await untilOnReplica(bounded, "writer");
    await pauseReplay();
    expect((await rename(strict.as(login), "places", "places.1", login)).status).toBe(200);
    expect(await read(bounded, login)).toContainEqual(
      expect.objectContaining({ name: login, replica: false }),
    );
  },
);

test("a revocation holds within the bound, and the replica is used again once it has caught up", async () => {
  for (const server of [strict, bounded]) await untilOnReplica(server, "reader");
  await pauseReplay();
  await primary.sql("UPDATE places SET shared = false WHERE id = 2");
  expect(await read(strict, "reader")).toMatchObject([{ replica: false }]);
  await sleep(LAG_SECONDS * 1000);
  expect(await read(bounded, "reader")).toMatchObject([{ replica: false }]);
  expect(await replica.sqlAs("reader", "SELECT id FROM places")).toHaveLength(2);
  await eventually(() => expect(bounded.log()).toContain("is behind"));

  await replica.sql("SELECT pg_wal_replay_resume()");
  await eventually(async () => expect(await read(bounded, "reader")).toMatchObject([{ replica: true }]));
});

test("a login that the replica has not heard of is served, and a wrong password is not", async () => {
  await pauseReplay();
  const login = await primary.createLogin("late");
  expect(await onReplica(bounded, login)).toBe(false);
  await expect(featuresOf(bounded.as("reader", "wrong"), "seen")).rejects.toThrow(/^401/);
});

test("a stopped replica costs no request, and is used again when it is back", async () => {
  await untilOnReplica(bounded, "reader");
  await standby.stop();
  for (const server of [bounded, strict]) {
    expect(await onReplica(server, "reader")).toBe(false);
    expect((await server.anonymous.get("/readyz")).status).toBe(200);
  }
  await ownCluster(replicaDir, { port: standby.port });
  await untilOnReplica(bounded, "reader");
});

test("a server that is no replica is never read from", async () => {
  const server = await startServer(primary, { args: ["--replica-urls", primary.url] });
  expect(await onReplica(server, "reader")).toBe(false);
  await eventually(() => expect(server.log()).toContain("reads go elsewhere"));
});
