import { z } from "zod";
import { sql } from "../../db/sql.ts";
import { findDataSet, id, instant, name, nameOf } from "./data-sets.ts";
import { asList, type Operation, operation } from "./operation.ts";

const access = z.enum(["view", "edit"]);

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
        sql`SELECT sightline.${input.published ? sql`publish` : sql`unpublish`}(${await findDataSet(database, input.name)})`,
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
      until: instant.nullish(),
    }),
    run: async ({ database, input }) =>
      database.run(sql`
        SELECT sightline.share(${input.login ?? null}, ${input.agency ?? null},
          ${input.dataSet ? await findDataSet(database, input.dataSet) : null}, ${input.access}, ${input.until ?? null})`),
  }),
  operation({
    id: "revokeShare",
    method: "DELETE",
    path: "/shares/:id",
    summary: "Revoke one share",
    input: z.strictObject({ id }),
    run: ({ database, input }) => database.run(sql`SELECT sightline.revoke_share(${input.id})`),
  }),
];
