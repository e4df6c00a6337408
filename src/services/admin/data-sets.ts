/** From the names in a request to a protected table, and to a record of it. */
import { z } from "zod";
import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import { fromXmlName } from "../../base/xml/names.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";
import { tableOfId } from "../../features/query/feature-id.ts";
import type { Call } from "./operation.ts";

export const name: z.ZodString = z.string().min(1).max(200);
export const id: z.ZodString = z.string().regex(/^\d{1,18}$/, "expected a whole number");
export const instant: z.ZodISODateTime = z.iso.datetime({
  offset: true,
  error: "expected a time with its zone, such as 2030-01-01T00:00:00Z",
});

/** A table's name as the API takes it: with its schema, whatever the search path. */
export function nameOf(relation: Sql): Sql {
  return sql`(pg_identify_object('pg_class'::regclass, ${relation}, 0)).identity`;
}

/** Gives the table's OID. An unknown name gets the same answer as a table that is not protected. */
export async function findDataSet(database: Transaction, written: string): Promise<string> {
  const oid = await database.value(
    sql`SELECT data_set::oid FROM sightline.list_data_sets() WHERE ${nameOf(sql`data_set`)} = ${written}`,
  );
  if (oid) return oid;
  throw new ServiceError("NotFound", `There is no data set ${quoted(written)}.`);
}

export interface FoundRecord {
  oid: string;
  dataSet: string;
  key: string[];
}

interface Candidate extends Omit<FoundRecord, "key"> {
  layer: string;
  keyColumns: { name: string; isBinary: boolean }[];
}

/** A feature id names its table without the schema, so `dataSet` is needed only where two tables have that name. */
export async function findFeature(
  { database, request }: Omit<Call<unknown>, "input">,
  featureId: string,
  dataSet: string | undefined,
): Promise<FoundRecord> {
  const [table, another] = await database.json<Candidate[]>(sql`
    SELECT coalesce(json_agg(json_build_object(
      'oid', c.oid::text, 'dataSet', ${nameOf(sql`c.oid`)}, 'layer', n.nspname || ':' || c.relname,
      'keyColumns', ARRAY(
        SELECT json_build_object('name', a.attname, 'isBinary', a.atttypid = 'bytea'::regtype)
        FROM unnest(sightline.record_key_of(c.oid)) WITH ORDINALITY AS part (name, position)
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = part.name ORDER BY part.position)
    ) ORDER BY n.nspname), '[]')
    FROM sightline.list_data_sets() JOIN pg_class c ON c.oid = data_set JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname::text = ${fromXmlName(tableOfId(featureId))}
      AND ${dataSet ? sql`${nameOf(sql`c.oid`)} = ${dataSet}` : sql`true`}`);
  if (!table || !featureId.includes(".")) {
    const where = dataSet ? quoted(dataSet) : "any data set";
    throw new ServiceError("NotFound", `${quoted(featureId)} is no feature id of ${where}.`);
  }
  if (another) {
    throw invalid("dataSet", `Say which data set the feature is in: ${table.dataSet} or ${another.dataSet}.`);
  }
  const configured = request.config.layers[table.layer]?.key;
  if (configured && configured.join("\0") !== table.keyColumns.map((column) => column.name).join("\0")) {
    throw invalid(
      "featureId",
      "This layer's ids are not made from the table's key. Give dataSet and record.",
    );
  }
  const key = featureId
    .split(".")
    .slice(1)
    .map(fromXmlName)
    .map((part, at) =>
      table.keyColumns[at]?.isBinary ? `\\x${Buffer.from(part, "base64").toString("hex")}` : part,
    );
  return { oid: table.oid, dataSet: table.dataSet, key };
}
