/** The audit, a record's history, and taking edits back. */
import { z } from "zod";
import { ServiceError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";
import { currentTransaction, hasHistory } from "../../kit/history.ts";
import { findDataSet, findFeature, id, instant, name, nameOf } from "./data-sets.ts";
import { asList, type Call, jsonText, type Operation, operation } from "./operation.ts";

const MAX_KEY_LENGTH = 20_000;

const key = z.string().min(1).max(MAX_KEY_LENGTH);
const values = z.record(z.string(), z.unknown()).nullable();
const paging = {
  before: id.optional().describe("Only entries with a lower id"),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
};
const whichRecord = {
  dataSet: name.optional(),
  record: key.optional().describe("The record's key, as the audit's subject has it"),
  featureId: key.optional().describe("The record's id in WFS and OGC API, in place of record"),
};
const entry = {
  id: z.int(),
  at: z.string(),
  login: z.string(),
  action: z.string(),
  transaction: z.int().nullable(),
  subject: z.string().nullable(),
  before: values,
  after: values,
};
const undone = z.object({
  transaction: z.int().nullable().describe("The number by which this can be undone in turn"),
  dataSets: z.array(z.object({ dataSet: z.string(), added: z.int(), changed: z.int(), removed: z.int() })),
});

const auditInput = z
  .strictObject({
    ...whichRecord,
    login: name.optional(),
    action: name.optional(),
    since: instant.optional().describe("Only entries from this time on"),
    until: instant.optional().describe("Only entries from before this time"),
    transaction: id.optional(),
    ...paging,
  })
  .refine((input) => !(input.record && input.featureId), "give record or featureId, not both");

export const HISTORY_OPERATIONS: readonly Operation[] = [
  operation({
    id: "readAudit",
    method: "GET",
    path: "/audit",
    summary: "For an admin, the changes to the agency's shares, users and records, newest first",
    input: auditInput,
    output: z.array(z.object({ ...entry, dataSet: z.string().nullable() })),
    run: async (call) =>
      jsonText(
        call.database,
        asList(sql`
          SELECT id, at, login, action, transaction, data_set AS "dataSet", subject, before, after
          FROM ${await auditEntries(call)} e`),
      ),
  }),
  operation({
    id: "readHistory",
    method: "GET",
    path: "/history",
    summary: "One record's edits, newest first: for an admin all of them, and for an editor their own",
    input: z
      .strictObject({ ...whichRecord, ...paging })
      .refine(
        (input) => (input.featureId ? !input.record : input.dataSet && input.record),
        "give featureId, or dataSet and record",
      ),
    output: z.array(z.object({ ...entry, undoes: z.int().nullable(), restores: z.int().nullable() })),
    run: async (call): Promise<unknown> => {
      const { database, input } = call;
      await requireHistory(database);
      const record = input.featureId
        ? await findFeature(call, input.featureId, input.dataSet)
        : { oid: await findDataSet(database, input.dataSet ?? ""), key: [input.record ?? ""] };
      return jsonText(
        database,
        asList(sql`
          SELECT * FROM sightline.history(${record.oid}, ${record.key}::text[])
          WHERE ${input.before ? sql`id < ${input.before}` : sql`true`} LIMIT ${input.limit}`),
      );
    },
  }),
  operation({
    id: "undo",
    method: "POST",
    path: "/undo",
    summary: "Take back the edits of one transaction",
    input: z.strictObject({ transaction: z.int(), ownAgencyOnly: z.boolean().default(false) }),
    output: undone,
    run: ({ database, input }) =>
      takeBack(database, sql`sightline.undo(${input.transaction}, ${input.ownAgencyOnly})`),
  }),
  operation({
    id: "restore",
    method: "POST",
    path: "/restore",
    summary: "Put a record back as it was before an entry of its history",
    input: z.strictObject({
      entry: z.int(),
      through: z.int().nullish().describe("The record's newest entry, to take back the later ones too"),
    }),
    output: undone,
    run: ({ database, input }) =>
      takeBack(database, sql`sightline.restore(${input.entry}, ${input.through ?? null})`),
  }),
];

async function auditEntries(call: Call<z.infer<typeof auditInput>>): Promise<Sql> {
  const { database, input } = call;
  const { before = null, limit, ...filters } = input;
  if (Object.keys(filters).length === 0 && !(await hasHistory(database))) {
    // A kit that has not been migrated has neither the function nor the column.
    return sql`(
      SELECT id, at, login, action, NULL AS transaction, data_set, subject, before, after FROM sightline.audit
      WHERE ${before ? sql`id < ${before}` : sql`true`} ORDER BY id DESC LIMIT ${limit})`;
  }
  await requireHistory(database);
  const feature = input.featureId ? await findFeature(call, input.featureId, input.dataSet) : undefined;
  return sql`sightline.search_audit(
    data_set => ${feature?.dataSet ?? input.dataSet ?? null},
    subject => ${feature ? sql`sightline.audit_subject(${feature.oid}, ${feature.key})` : (input.record ?? null)},
    login => ${input.login ?? null}, action => ${input.action ?? null},
    since => ${input.since ?? null}, until => ${input.until ?? null}, transaction => ${input.transaction ?? null},
    before_entry => ${before}, max_entries => ${limit})`;
}

async function takeBack(database: Transaction, call: Sql): Promise<z.infer<typeof undone>> {
  await requireHistory(database);
  const dataSets = await database.json<z.infer<typeof undone>["dataSets"]>(
    asList(sql`SELECT ${nameOf(sql`data_set`)} AS "dataSet", added, changed, removed FROM ${call}`),
  );
  return { transaction: (await currentTransaction(database)) ?? null, dataSets };
}

async function requireHistory(database: Transaction): Promise<void> {
  if (await hasHistory(database)) return;
  throw new ServiceError(
    "Forbidden",
    'This needs a login that belongs to an agency, and a SQL kit that "sightline migrate" has brought up to date.',
  );
}
