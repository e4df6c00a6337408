import fc from "fast-check";
import { expect, test } from "vitest";
import { permitted } from "./model.ts";
import { AGENCIES, createWorld } from "./world.ts";

const TABLES = ["t.signs", "t.poles", "t.keys"];
const SENSITIVE = "t.keys";

test("random shares, revocations, publications and expiries agree with a model", async () => {
  const world = await createWorld();
  const users = [];
  for (const agency of AGENCIES) {
    for (const role of ["admin", "viewer"])
      users.push({ agency, role, login: await world.member(agency, role) });
  }
  const recipients = [
    ...users.map(({ login, agency }) => [login, agency]),
    ...AGENCIES.map((code) => [code, code]),
  ];
  users.push({ login: await world.database.createLogin("public", "IN ROLE sightline_public") });
  const step = fc.record({
    verb: fc.constantFrom("share", "share", "share", "unshare", "unshare", "publish", "unpublish", "expire"),
    owner: fc.constantFrom(...AGENCIES),
    recipient: fc.constantFrom(...recipients),
    table: fc.constantFrom(null, ...TABLES),
    access: fc.constantFrom("view", "edit"),
    until: fc.constantFrom(null, "2999-01-01"),
  });

  const model = { shares: [], published: new Set(), sensitive: SENSITIVE };
  async function apply({ verb, owner, recipient: [to, home], table, access, until }) {
    const { login } = users.find((user) => user.agency === owner);
    const named = to === home ? [null, to] : [to, null];
    const succeeds = (text, values) => world.as(login, text, values).then(Boolean, () => false);
    const theirs = (share) => share.owner === owner && share.to === to;
    if (verb === "share") {
      const done = await succeeds("SELECT sightline.share($1, $2, $3, $4, $5)", [
        ...named,
        table,
        access,
        until,
      ]);
      expect(done).toBe(home !== owner);
      model.shares = model.shares.filter((share) => !(theirs(share) && share.table === table));
      if (done) model.shares.push({ owner, to, table, access, until });
    } else if (verb === "unshare") {
      await world.as(login, "SELECT sightline.unshare($1, $2, $3)", [...named, table]);
      model.shares = model.shares.filter((share) => !(theirs(share) && (!table || share.table === table)));
    } else if (verb === "expire") {
      await world.dba("UPDATE sightline.shares SET until = now() WHERE until IS NOT NULL AND owner_id = $1", [
        AGENCIES.indexOf(owner) + 1,
      ]);
      for (const share of model.shares) share.expired ||= share.owner === owner && share.until !== null;
    } else {
      const done = await succeeds(`SELECT sightline.${verb}($1)`, [table]);
      expect(done).toBe(table !== null && (verb === "unpublish" || table !== SENSITIVE));
      if (done) model.published[verb === "publish" ? "add" : "delete"](`${owner} ${table}`);
    }
  }

  async function compare(user, context: string) {
    const tables = TABLES.filter((table) => user.role || table !== SENSITIVE);
    const accesses = user.role === "admin" ? ["view", "edit"] : ["view"];
    const cases = tables.flatMap((table) => accesses.map((access) => [table, access]));
    // Locking a row for update takes the same policy as updating it.
    const lists = cases.map(
      ([table, access]) =>
        `to_json(ARRAY(SELECT id FROM ${table} ORDER BY id ${access === "edit" ? "FOR UPDATE" : ""}))`,
    );
    const [{ found }] = await world.as(user.login, `SELECT json_build_array(${lists}) AS found`);
    expect(
      found.map((ids) => ids.map((id) => AGENCIES[id - 1])),
      `${user.login} after ${context}`,
    ).toEqual(cases.map(([table, access]) => permitted(model, user, table, access)));
  }

  for (const [index, each] of fc.sample(step, { seed: 5, numRuns: 300, unbiased: true }).entries()) {
    // Shares pile up until everyone sees everything, which would prove little.
    if (index % 30 === 0) {
      await world.dba("DELETE FROM sightline.shares; DELETE FROM sightline.publications");
      Object.assign(model, { shares: [], published: new Set() });
    }
    await apply(each);
    await Promise.all(users.map((user) => compare(user, `step ${index}: ${JSON.stringify(each)}`)));
  }
});
