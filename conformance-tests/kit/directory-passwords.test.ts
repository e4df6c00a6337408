import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeAll, expect, inject, test } from "vitest";
import { ownPostgres } from "./kits.ts";
import { closeSessions, createWorld } from "./world.ts";

// The newer PostgreSQL is built without LDAP. Nobody logs in under these lines: the port only has to be ours.
const directory = createServer((socket) => socket.destroy());
let postgres;
let world;
beforeAll(async () => {
  await once(directory.listen(0, "127.0.0.1"), "listening");
  const ldap = `ldap ldapserver=127.0.0.1 ldapport=${directory.address().port} ldapprefix="cn="`;
  postgres = await ownPostgres(inject("cluster"), [
    "host all excepted 127.0.0.1/32 scram-sha-256",
    `host all named,+staff 127.0.0.0/8 ${ldap}`,
    `host all remote 127.0.0.2/32 ${ldap}`,
    `host another elsewhere 127.0.0.1/32 ${ldap}`,
  ]);
  world = await createWorld(postgres);
  await world.dba(`SELECT sightline.create_user(login, 'long enough', 'viewer', 'north')
    FROM unnest('{named,grouped,excepted,remote,elsewhere}'::text[]) login; CREATE ROLE staff ROLE grouped, excepted`);
});
afterAll(async () => {
  await closeSessions();
  await postgres?.stop();
  directory.close();
});

const reset = (login: string) => world.dba("SELECT sightline.set_password($1, 'another one')", [login]);

test.each(["named", "grouped"])("resetting a password that LDAP checks is refused: %s", async (login) => {
  await expect(reset(login)).rejects.toThrow(`The password of ${login} is checked by LDAP`);
});

test.each([
  ["excepted", []],
  ["elsewhere", []],
  ["remote", ["The password of remote may be checked by LDAP, which does not learn of the new one."]],
])("the password of %s is reset, with the warnings %j", async (login, warnings) => {
  await reset(login);
  expect(world.dba.warnings.splice(0)).toEqual(warnings);
});
