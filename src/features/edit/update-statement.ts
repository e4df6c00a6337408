/** UPDATE statements. Features that get values for the same columns share one, which makes bulk edits quick. */
import { attempt } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Layer } from "../catalog/layer.ts";
import { tableOf } from "../query/feature-query.ts";
import { mayBeHandledByTrigger, Shortfall } from "./change-rows.ts";
import { isRefusal, type Update } from "./edit.ts";
import { type Assignments, DEFAULT } from "./value-to-store.ts";

/** What is to be written to one feature. */
export interface Write {
  edit: Update;
  id: string;
  /** The first column of the feature's key. */
  key: string | null;
  condition?: Sql;
  assignments: Assignments;
}

/** Kinds of key whose text in a response is also what PostgreSQL reads. */
const PLAIN_KEYS: readonly string[] = ["integer", "bigint", "uuid", "text"];

/** Up to its WHERE. */
export function updateSql(layer: Layer, assignments: Assignments): Sql {
  const settings = [...assignments].map(([{ name }, value]) => sql`${identifier(name)} = ${value}`);
  return sql`UPDATE ${tableOf(layer)} AS feature SET ${join(settings)}`;
}

/** Groups neighbouring writes that can share a statement. */
export function runsOf(writes: readonly Write[], { key }: Layer): Write[][] {
  const [keyColumn, secondPart] = key;
  const signatureOf = ({ edit, condition, assignments }: Write): string | undefined => {
    const canJoin =
      keyColumn && !secondPart && PLAIN_KEYS.includes(keyColumn.kind) && !assignments.has(keyColumn);
    if (!canJoin || condition || edit.versions) return undefined;
    return JSON.stringify([...assignments].map(([{ name }, value]) => [name, value === DEFAULT]));
  };
  const runs: Write[][] = [];
  let previous: string | undefined;
  for (const write of writes) {
    const signature = signatureOf(write);
    if (signature !== undefined && signature === previous) runs.at(-1)?.push(write);
    else runs.push([write]);
    previous = signature;
  }
  return runs;
}

/** False if nothing was written. The caller then writes them one by one, in order, which shows the one at fault. */
export async function writeTogether(
  transaction: Transaction,
  layer: Layer,
  run: readonly Write[],
): Promise<boolean> {
  const [[keyColumn], [first]] = [layer.key, run];
  if (!keyColumn || !first) return false;
  const columns = [...first.assignments].flatMap(([column, value]) => (value === DEFAULT ? [] : [column]));
  const names = columns.map((_, at) => identifier(`value ${at}`));
  const rows = run.map(({ key, assignments }): Sql => {
    const values = columns.map(
      (column) => sql`(${assignments.get(column) ?? null})::${trusted(column.sqlType)}`,
    );
    return sql`(${join([sql`${key}::${trusted(keyColumn.sqlType)}`, ...values])})`;
  });
  const fromGiven = new Map(first.assignments);
  for (const [at, column] of columns.entries()) fromGiven.set(column, sql`given.${names[at] ?? null}`);
  const statement = sql`${updateSql(layer, fromGiven)}
    FROM (VALUES ${join(rows)}) AS given (${join([sql`key`, ...names])})
    WHERE feature.${identifier(keyColumn.name)} = given.key`;
  try {
    await attempt(transaction, async (): Promise<void> => {
      if ((await transaction.run(statement)).count !== run.length) throw new Shortfall();
    });
    return true;
  } catch (error) {
    if (mayBeHandledByTrigger(error) || isRefusal(error)) return false;
    throw error;
  }
}
