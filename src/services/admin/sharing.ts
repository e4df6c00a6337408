import { z } from "zod";
import { quoted, ServiceError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";
import { jsonText, type Operation, operation } from "./operation.ts";

const name = z.string().min(1).max(200);
const access = z.enum(["view", "edit"]);
const id = z.string().regex(/^\d{1,18}$/, "expected a whole number");
const values = z.record(z.string(), z.unknown()).nullable();

/** A table's name as the API takes it: with its schema, whatever the search path. */
const nameOf = (relation: Sql): Sql =>
  sql`(pg_identify_object('pg_class'::regclass, ${relation}, 0)).identity`;
const asList = (rows: Sql): Sql => sql`SELECT coalesce(json_agg(listed), '[]') FROM (${rows}) listed`;

/** An unknown name gets the same answer as a table that is not protected. */
async function dataSet(database: Transaction, written: string): Promise<string> {
  const oid = await database.value(
    sql`SELECT data_set::oid FROM sightline.list_data_sets() WHERE ${nameOf(sql`data_set`)} = ${written}`,
  );
  if (oid) return oid;
  throw new ServiceError("NotFound", `There is no data set ${quoted(written)}.`);
}

export const SHARING_OPERATIONS: readonly Operation[] = [
  operation({
    id: "listAgencies",
    method: "GET",
    path: "/agencies",
    summary: "The agencies that one can share with",
    output: z.array(z.object({ id: z.int(), code: z.string(), name: z.string() })),
    run: ({ database }) => database.json(asList(sql`SELECT * FROM sightline.list_agencies()`)),
  }),
  operation({
    id: "listDataSets",
    method: "GET",
    path: "/data-sets",
    summary: "The protected tables, and whether the caller's agency has published each",
    output: z.array(
      z.object({ name: z.string(), title: z.string(), sensitive: z.boolean(), published: z.boolean() }),
    ),
    run: ({ database }) =>
      database.json(
        asList(sql`
          SELECT ${nameOf(sql`data_set`)} AS name, sensitive, published,
            coalesce(split_part(obj_description(data_set, 'pg_class'), chr(10), 1), ${nameOf(sql`data_set`)}) AS title
          FROM sightline.list_data_sets()`),
      ),
  }),
  operation({
    id: "setPublished",
    method: "PATCH",
    path: "/data-sets/:name",
    summary: "Publish or unpublish the agency's records in a data set",
    input: z.strictObject({ name, published: z.boolean() }),
    run: async ({ database, input }) =>
      database.run(
        sql`SELECT sightline.${input.published ? sql`publish` : sql`unpublish`}(${await dataSet(database, input.name)})`,
      ),
  }),
  operation({
    id: "listShares",
    method: "GET",
    path: "/shares",
    summary: "The shares that the caller has received and, for an admin, that the agency has given",
    output: z.array(
      z.object({
        id: z.int(),
        owner: z.string(),
        login: z.string().nullable(),
        agency: z.string().nullable(),
        dataSet: z.string().nullable(),
        access,
        until: z.string().nullable(),
      }),
    ),
    run: ({ database }) =>
      database.json(
        asList(sql`
          SELECT id, owner, login, agency, ${nameOf(sql`data_set`)} AS "dataSet", access, until
          FROM sightline.list_shares()`),
      ),
  }),
  operation({
    id: "share",
    method: "POST",
    path: "/shares",
    summary:
      "Share with a login or an agency. Without dataSet, all that are not sensitive. A repeat replaces the terms",
    input: z.strictObject({
      login: name.nullish(),
      agency: name.nullish(),
      dataSet: name.nullish(),
      access: access.default("view"),
      until: z.iso
        .datetime({ offset: true, error: "expected a time with its zone, such as 2030-01-01T00:00:00Z" })
        .nullish(),
    }),
    run: async ({ database, input }) =>
      database.run(sql`
        SELECT sightline.share(${input.login ?? null}, ${input.agency ?? null},
          ${input.dataSet ? await dataSet(database, input.dataSet) : null}, ${input.access}, ${input.until ?? null})`),
  }),
  operation({
    id: "revokeShare",
    method: "DELETE",
    path: "/shares/:id",
    summary: "Revoke one share",
    input: z.strictObject({ id }),
    run: ({ database, input }) => database.run(sql`SELECT sightline.revoke_share(${input.id})`),
  }),
  operation({
    id: "readAudit",
    method: "GET",
    path: "/audit",
    summary: "For an admin, the changes to the agency's shares, users and records, newest first",
    input: z.strictObject({
      before: id.optional().describe("Only entries with a lower id"),
      limit: z.coerce.number().int().min(1).max(1000).default(100),
    }),
    output: z.array(
      z.object({
        id: z.int(),
        at: z.string(),
        login: z.string(),
        action: z.string(),
        dataSet: z.string().nullable(),
        subject: z.string().nullable(),
        before: values,
        after: values,
      }),
    ),
    run: ({ database, input }) =>
      jsonText(
        database,
        asList(sql`
          SELECT id, at, login, action, data_set AS "dataSet", subject, before, after FROM sightline.audit
          WHERE ${input.before ? sql`id < ${input.before}` : sql`true`} ORDER BY id DESC LIMIT ${input.limit}`),
      ),
  }),
];
