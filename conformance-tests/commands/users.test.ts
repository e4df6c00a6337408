import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { createDatabase, query, uniqueName } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { command, refusal, succeed } from "./support.ts";

const [FIRST, SECOND] = ["first secret", "sécond secret"];
let database: Awaited<ReturnType<typeof createDatabase>>;
beforeAll(async () => {
  database = await createDatabase("demo");
});

const urlOf = (who: string) => (who === "the DBA" ? database.adminUrl : database.urlAs(who));
const logIn = async (login: string, password: string) =>
  (
    await query(
      database.urlAs(login, password),
      "SELECT sightline.my_agency() || ' ' || sightline.my_role() AS is",
    )
  )[0].is;
const importing = (...lines: string[]) =>
  `user import ${join(scratchDir({ "u.csv": lines.join("\r\n") }), "u.csv")}`;

test.each([
  ["the DBA", " --agency oakland"],
  ["oakland1", ""],
])("%s takes a user from creation to removal", async (who, agency) => {
  const [url, login] = [urlOf(who), uniqueName("user")];
  const typed = login.toUpperCase();
  await succeed(url, `user add ${typed}${agency}`, `${FIRST}\r\n`);
  expect(await logIn(login, FIRST)).toBe("oakland viewer");
  await succeed(url, `user role ${typed} editor`);
  await succeed(url, `user password ${typed}`, SECOND);
  expect(await succeed(url, `user disable ${typed}`)).toBe(`Disabled ${login}.\n`);
  await expect(logIn(login, SECOND)).rejects.toThrow("not permitted to log in");
  const list = await succeed(url, "user list");
  expect(list).toMatch(new RegExp(`${login} +oakland +editor +disabled`));
  expect(list.includes("alameda1")).toBe(who === "the DBA");
  await succeed(url, `user enable ${typed}`);
  await succeed(database.urlAs(login, SECOND), `user password ${typed}`, FIRST);
  expect(await logIn(login, FIRST)).toBe("oakland editor");
  await succeed(url, `user remove ${typed}`);
  await expect(logIn(login, FIRST)).rejects.toThrow("authentication failed");
});

test("a login with capitals is told from its namesake, and one that has expired is listed so", async () => {
  const login = uniqueName("twin");
  const capitals = login.toUpperCase();
  await database.sql(`CREATE ROLE ${login} LOGIN VALID UNTIL '2020-01-01'; CREATE ROLE "${capitals}" LOGIN;
    SELECT sightline.enrol('${login}', 'oakland', 'viewer'), sightline.enrol('${capitals}', 'oakland', 'viewer')`);
  await succeed(urlOf("oakland1"), `user disable ${capitals}`);
  const list = await succeed(urlOf("oakland1"), "user list");
  for (const line of [`${login} .* expired`, `${capitals} .* disabled`, "oakland1 .* active"])
    expect(list).toMatch(new RegExp(line));
});

test("the DBA adds and renames an agency, and enrols a login in it", async () => {
  const login = await database.createLogin("old");
  await succeed(database.adminUrl, "agency add berkeley --id 40");
  await succeed(database.adminUrl, ["agency", "rename", "berkeley", "City of\u001b Berkeley"]);
  await succeed(database.adminUrl, `user enrol ${login} --agency berkeley --role admin`);
  expect(await logIn(login, "demo")).toBe("berkeley admin");
  expect(await succeed(database.urlAs(login), "agency list")).toMatch(/40 +berkeley +City of\? Berkeley/);
});

test.each([
  ["the DBA", "user add someone", "Name the agency"],
  ["the DBA", "agency add oakland", "exists already"],
  ["oakland1", "user add someone --agency alameda", "only to their own agency"],
  ["oakland1", "user enable alameda1", "You manage no login"],
  ["oakland1", "agency add mine", "Log in as the DBA"],
  ["oakland1", "agency rename oakland Mine", "Log in as the DBA"],
  ["oakland1", "user enrol nobody --agency oakland", "Log in as the DBA"],
  ["oakland_viewer", "user list", "Only an agency's admin"],
])("%s is refused: %s", async (who, words, message) => {
  expect(await refusal(urlOf(who), words, FIRST)).toContain(message);
});

test("an import with bad lines names each, quotes no cell and creates nobody", async () => {
  const login = uniqueName("csv");
  const { code, stdout, stderr } = await command(
    database.adminUrl,
    importing(
      "login,password,role,agency",
      `${login},secret-one,viewer,OAKLAND`,
      "oakland1,secret-two,viewer,oakland",
      "",
      `${login}_b,alameda_county,viewer,secret-three`,
      `${login}_c,secret,viewer,oakland`,
      `${login},secret-four,viewer,oakland`,
    ),
  );
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr.split("\n")).toEqual([
    "sightline: No user was imported.",
    "Line 3: The login is taken.",
    "Line 5: No agency has this code.",
    "Line 6: A password must have from 8 to 256 characters.",
    "Line 7: The login is also on line 2.",
    "",
  ]);
  expect(await database.sql("SELECT FROM pg_roles WHERE rolname = $1", [login])).toEqual([]);
});

test("an admin imports a long file, and sees progress", async () => {
  const stem = uniqueName("many");
  const lines = Array.from({ length: 260 }, (_, at) => `${stem}_${at};password ${at};Editor`);
  expect(await command(urlOf("alameda1"), importing("\uFEFFLogin;Password;Role", ...lines))).toEqual({
    code: 0,
    stdout: "Imported 260 users.\n",
    stderr: "250 of 260 lines\n",
  });
  expect(await logIn(`${stem}_259`, "password 259")).toBe("alameda editor");
});
