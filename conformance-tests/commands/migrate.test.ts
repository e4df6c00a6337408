import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { sightline } from "../support/programs.ts";
import { refusal, succeed } from "./support.ts";

test.each(["read committed", "serializable"])(
  "of three runs at once under %s, one applies the kit",
  async (level) => {
    const { adminUrl, sql } = await createDatabase("empty");
    await sql(
      `ALTER DATABASE ${new URL(adminUrl).pathname.slice(1)} SET default_transaction_isolation = '${level}'`,
    );
    const [first, ...others] = (await Promise.all([1, 2, 3].map(() => succeed(adminUrl, "migrate")))).sort();
    expect(first).toMatch(/^Applied 001-kit/);
    expect(others).toEqual(Array(2).fill("The SQL kit is up to date.\n"));
  },
);

test("a run that fails half-way leaves nothing, and can be repeated", async () => {
  const { adminUrl, sql } = await createDatabase("empty");
  await sql("CREATE SCHEMA sightline; CREATE TABLE sightline.audit ()");
  expect(await refusal(adminUrl, "migrate")).toContain('"audit" already exists');
  expect(await sql("SELECT relname FROM pg_class WHERE relnamespace = 'sightline'::regnamespace")).toEqual([
    { relname: "audit" },
  ]);
  await sql("DROP TABLE sightline.audit");
  expect(await succeed(adminUrl, "migrate")).toMatch(/^Applied/);
});

test("a newer database is refused", async () => {
  const { adminUrl, sql } = await createDatabase("demo");
  await sql("INSERT INTO sightline.migrations VALUES ('999-future')");
  for (const words of ["migrate", "user list"]) {
    expect(await refusal(adminUrl, words)).toContain("999-future: upgrade Sightline");
  }
});

test("each mistake in setting out says what to do", async () => {
  const database = await createDatabase("empty");
  const login = await database.createLogin("nobody");
  expect(await refusal(database.adminUrl, "agency list")).toContain("run `sightline migrate`");
  expect(await refusal(database.urlAs(login), "migrate")).toContain("Log in as the database's owner");
  expect(await refusal(database.url, "migrate")).toContain("PGPASSWORD");
  expect(await refusal(database.urlAs(login, "not-the-one"), "migrate")).not.toContain("not-the-one");
  expect((await sightline(["migrate"])).stderr).toContain("--database-url");
});
