import { beforeAll, expect, test } from "vitest";
import { createDatabase, uniqueName } from "../support/database.ts";
import { loggedIn, onEachKit } from "./kits.ts";
import { column } from "./world.ts";

const INDIRECT = /would also \w+ a related record/;
const TRANSFER = "cannot be moved to another agency";

onEachKit((world, { hosted }) => {
  let nora;
  let sam;
  beforeAll(async () => {
    [nora, sam] = [await loggedIn(world, "north", "admin"), await loggedIn(world, "south", "admin")];
    await nora(`SELECT sightline.share('${sam.login}', access => 'edit')`);
  });

  /** Makes a schema in which `@` stands for its name. Sam may edit North's lamps, but not its sensitive keys. */
  async function site(definitions: string) {
    const schema = uniqueName("site");
    const named = (text: string) => text.replaceAll("@", schema);
    await world.dba(
      named(`CREATE SCHEMA @; ${definitions};
        SELECT sightline.protect('@.lamps', 'owner'), sightline.protect(to_regclass('@.keys'), 'owner', true)`),
    );
    return named;
  }
  const LAMPS = `CREATE TABLE @.lamps (id int PRIMARY KEY, owner text, note text);
    INSERT INTO @.lamps VALUES (0, 'north'), (1, 'north')`;
  const keys = (
    reference = "",
  ) => `CREATE TABLE @.keys (id int PRIMARY KEY, owner text, lamp int DEFAULT 0 ${reference});
    INSERT INTO @.keys VALUES (1, 'north', 1)`;
  const trigger = (firing: string, body: string, security = "DEFINER") => `
    CREATE FUNCTION @.act() RETURNS trigger LANGUAGE plpgsql SECURITY ${security} AS $$ BEGIN ${body}; RETURN NEW; END $$;
    CREATE ${firing.includes("DEFERRED") ? "CONSTRAINT" : ""} TRIGGER zz_last ${firing} FOR EACH ROW EXECUTE FUNCTION @.act()`;
  const DELETE = "DELETE FROM @.lamps WHERE id = 1";
  const RENUMBER = "UPDATE @.lamps SET id = 2 WHERE id = 1";
  const ANNOTATE = "UPDATE @.lamps SET note = 'x' WHERE id = 1";
  /** A site lets its own functions reach every row, as it must where their owner is no superuser. */
  const definer = (firing: string, body: string) =>
    `${keys()}; CREATE POLICY jobs ON @.keys TO CURRENT_USER USING (true); ${trigger(firing, body)}`;

  test.each([
    ["ON DELETE CASCADE", keys("REFERENCES @.lamps ON DELETE CASCADE"), DELETE, []],
    ["ON DELETE SET NULL", keys("REFERENCES @.lamps ON DELETE SET NULL"), DELETE, [null]],
    ["ON DELETE SET DEFAULT", keys("REFERENCES @.lamps ON DELETE SET DEFAULT"), DELETE, [0]],
    ["ON UPDATE CASCADE", keys("REFERENCES @.lamps ON UPDATE CASCADE"), RENUMBER, [2]],
    ["ON UPDATE SET NULL", keys("REFERENCES @.lamps ON UPDATE SET NULL"), RENUMBER, [null]],
    [
      "a chain through a table that is not protected",
      `CREATE TABLE @.links (id int PRIMARY KEY REFERENCES @.lamps ON DELETE CASCADE); INSERT INTO @.links VALUES (1);
       ${keys("REFERENCES @.links ON DELETE CASCADE")}`,
      DELETE,
      [],
    ],
    [
      "a cascade that moves a row to another partition",
      `CREATE TABLE @.keys (owner text, lamp int REFERENCES @.lamps ON UPDATE CASCADE) PARTITION BY LIST (lamp);
       CREATE TABLE @.first PARTITION OF @.keys FOR VALUES IN (1); CREATE TABLE @.rest PARTITION OF @.keys DEFAULT;
       INSERT INTO @.keys VALUES ('north', 1)`,
      RENUMBER,
      [2],
    ],
    [
      "a definer's trigger that updates",
      definer("AFTER UPDATE ON @.lamps", "UPDATE @.keys SET lamp = 7"),
      ANNOTATE,
      [7],
    ],
    [
      "a definer's trigger that deletes",
      definer("BEFORE UPDATE ON @.lamps", "DELETE FROM @.keys"),
      ANNOTATE,
      [],
    ],
    [
      "a definer's deferred trigger that inserts",
      definer("AFTER UPDATE ON @.lamps INITIALLY DEFERRED", "INSERT INTO @.keys VALUES (2, 'north', 7)"),
      ANNOTATE,
      [1, 7],
    ],
  ])(
    "%s reaches a record only once its owner has shared it for editing",
    async (_, definitions, edit, lamps) => {
      const named = await site(`${LAMPS}; ${definitions}`);
      const share = (access) =>
        nora(named(`SELECT sightline.share('${sam.login}', NULL, '@.keys', '${access}')`));
      const lampsOfKeys = async () => column(await nora(named("SELECT lamp FROM @.keys ORDER BY 1")));
      await expect(sam(named(edit))).rejects.toThrow(INDIRECT);
      await share("view");
      await expect(sam(named(edit))).rejects.toThrow(INDIRECT);
      expect(await lampsOfKeys()).toEqual([1]);

      await share("edit");
      await sam(named(edit));
      expect(await lampsOfKeys()).toEqual(lamps);
      const editors = await nora(
        named("SELECT login FROM sightline.audit WHERE data_set = '@.keys' AND action <> 'share'"),
      );
      expect(column(editors)).toEqual([sam.login]);
    },
  );

  test("an owner's cascade does not reach another agency's record, nor one that the site's policy locks", async () => {
    const named = await site(`${LAMPS}; ${keys("REFERENCES @.lamps ON DELETE CASCADE")};
      INSERT INTO @.keys VALUES (2, 'east', 0);
      CREATE POLICY locked ON @.keys AS RESTRICTIVE FOR DELETE USING (id <> 1)`);
    await expect(nora(named("DELETE FROM @.lamps WHERE id = 0"))).rejects.toThrow(INDIRECT);
    await expect(nora(named(DELETE))).rejects.toThrow(INDIRECT);
    await nora(named("UPDATE @.keys SET id = 3 WHERE id = 1"));
    expect(await nora(named(`${DELETE} RETURNING id`))).toEqual([{ id: 1 }]);
  });

  test("a rule on another table reaches a record only once its owner has shared it for editing", async () => {
    const named = await site(
      `${LAMPS}; ${keys()}; CREATE POLICY jobs ON @.keys TO CURRENT_USER USING (true)`,
    );
    await world.dba(
      named(`CREATE VIEW @.all_keys AS TABLE @.keys; CREATE TABLE @.requests (kind text);
        GRANT INSERT ON @.requests TO sightline_editor;
        CREATE RULE added AS ON INSERT TO @.requests WHERE NEW.kind = 'insert' DO INSERT INTO @.all_keys VALUES (2, 'north');
        CREATE RULE changed AS ON INSERT TO @.requests WHERE NEW.kind = 'update' DO UPDATE @.all_keys SET lamp = 7;
        CREATE RULE deleted AS ON INSERT TO @.requests WHERE NEW.kind = 'delete' DO DELETE FROM @.all_keys WHERE id = 1`),
    );
    const findings = () => world.dba(named("SELECT problem, fix FROM sightline.table_findings('@.keys')"));
    if (hosted) {
      const [{ problem, fix }] = await findings();
      expect(problem).toContain("lacks the trigger sightline_check_rules");
      await world.dba(fix);
    }
    expect(await findings()).toEqual([]);
    const request = (kind) => sam(named(`INSERT INTO @.requests VALUES ('${kind}')`));
    for (const kind of ["insert", "update", "delete"]) await expect(request(kind)).rejects.toThrow(INDIRECT);
    await nora(
      named(`UPDATE @.keys SET lamp = 0; SELECT sightline.share('${sam.login}', NULL, '@.keys', 'edit')`),
    );
    for (const kind of ["insert", "update", "delete"]) await request(kind);
    expect(await nora(named("SELECT id, lamp FROM @.keys"))).toEqual([{ id: 2, lamp: 7 }]);
  });

  test("a definer's trigger cannot empty a table for a member", async () => {
    const named = await site(`${LAMPS}; ${definer("AFTER UPDATE ON @.lamps", "TRUNCATE @.keys")}`);
    await expect(sam(named(ANNOTATE))).rejects.toThrow("TRUNCATE would delete other agencies' records");
  });

  const BY_OWNER = `CREATE TABLE @.lamps (id int, owner text, note text) PARTITION BY LIST (owner);
    CREATE TABLE @.north PARTITION OF @.lamps FOR VALUES IN ('north'); CREATE TABLE @.rest PARTITION OF @.lamps DEFAULT;
    INSERT INTO @.lamps VALUES (1, 'north')`;
  const UPSERT = `MERGE INTO @.lamps l USING (VALUES (1)) AS given (id) ON l.id = given.id
    WHEN MATCHED THEN UPDATE SET note = 'x' WHEN NOT MATCHED THEN INSERT (id) VALUES (given.id)`;
  test.each([
    ["a plain table", LAMPS],
    ["a table that is partitioned by owner", BY_OWNER],
  ])("a site's last BEFORE trigger cannot give the editor a shared record in %s", async (_, lamps) => {
    const stamp = trigger(
      "BEFORE INSERT OR UPDATE ON @.lamps",
      "NEW.owner := sightline.my_agency()",
      "INVOKER",
    );
    const named = await site(`${lamps}; ${keys()}; ${stamp}`);
    for (const edit of [ANNOTATE, UPSERT]) await expect(sam(named(edit))).rejects.toThrow(TRANSFER);
    expect(await nora(named(`${ANNOTATE} RETURNING owner`))).toEqual([{ owner: "north" }]);
  });

  test("a cascade cannot move a record to another agency", async () => {
    const named =
      await site(`CREATE TABLE @.crews (code text PRIMARY KEY); INSERT INTO @.crews VALUES ('north');
      GRANT SELECT, UPDATE ON @.crews TO sightline_editor; ${LAMPS}; ${keys()};
      ALTER TABLE @.lamps ADD FOREIGN KEY (owner) REFERENCES @.crews ON UPDATE CASCADE`);
    await expect(sam(named("UPDATE @.crews SET code = 'south'"))).rejects.toThrow(TRANSFER);
  });
});

test("in the demo, a signal that was shared for editing does not take its controller with it", async () => {
  const { sqlAs } = await createDatabase("demo");
  const [{ id }] = await sqlAs(
    "oakland1",
    `SELECT sightline.share('alameda1', access => 'edit');
     SELECT min(signal_id) AS id FROM traffic.controllers WHERE agency = 'oakland'`,
  );
  const deletion = `DELETE FROM traffic.signals WHERE id = ${id}`;
  const controllers = () => sqlAs("oakland1", `SELECT FROM traffic.controllers WHERE signal_id = ${id}`);
  await expect(sqlAs("alameda1", deletion)).rejects.toThrow(INDIRECT);
  expect(await controllers()).toHaveLength(1);
  await sqlAs("oakland_editor", deletion);
  expect(await controllers()).toHaveLength(0);
});
