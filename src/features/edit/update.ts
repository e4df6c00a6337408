import { attempt } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Layer } from "../catalog/layer.ts";
import { noSuchFeature } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { versionSql } from "../query/version.ts";
import { changeRows, mayBeRedirected, requireChangeable, Shortfall, staleVersion } from "./change-rows.ts";
import { allValues, changedValues } from "./changed-values.ts";
import { asPartOf, isRefusal, refusalOf, type Update } from "./edit.ts";
import { StoredFeatures } from "./stored-features.ts";
import { wouldDrop } from "./stored-geometry.ts";
import { type Assignments, DEFAULT } from "./stored-value.ts";
import { anyHoldsMore, type Targets } from "./targets.ts";

/** An update that is for exactly one feature. */
export interface FeatureUpdate {
  edit: Update;
  id: string;
  /** The request's own filter, if it is more than the id. */
  condition?: Sql;
}

interface Write extends FeatureUpdate {
  assignments: Assignments;
  key: string | null;
}

export interface Updated {
  /** After the update, which may have changed the key. */
  id: string;
  /** False if every value was the stored one already, so that nothing was written. */
  isChanged: boolean;
}

/** Kinds of key whose text in a response is also what PostgreSQL reads. */
const PLAIN_KEYS: readonly string[] = ["integer", "bigint", "uuid", "text"];

/** The features must be of one layer, and all different. */
export async function updateFeatures(
  transaction: Transaction,
  layer: Layer,
  updates: readonly FeatureUpdate[],
): Promise<Updated[]> {
  const writes = await planWrites(transaction, layer, updates);
  const unchanged = writes.filter(({ assignments }) => assignments.size === 0);
  if (unchanged.length > 0) {
    // Nothing is written, but success would tell a viewer that they can edit.
    const ids = unchanged.map(({ id }) => id);
    await requireChangeable(transaction, { layer, change: "update", ids, areNamed: true });
  }
  const newIds = new Map<Write, string>();
  for (const run of runsOf(
    writes.filter(({ assignments }) => assignments.size > 0),
    layer,
  )) {
    if (run.length > 1 && (await writeTogether(transaction, layer, run))) continue;
    for (const write of run) newIds.set(write, await writeOne(transaction, layer, write));
  }
  return writes.map((write) => ({
    id: newIds.get(write) ?? write.id,
    isChanged: write.assignments.size > 0,
  }));
}

/** Gives the same values to several features. */
export async function updateAll(
  transaction: Transaction,
  edit: Update,
  targets: Targets,
): Promise<readonly string[]> {
  const { given, assignments } = allValues(edit);
  for (const value of given) {
    if (!("shape" in value) || !value.shape) continue;
    if (await anyHoldsMore(transaction, targets, value.column, value.shape.geometry.hasZ))
      throw wouldDrop(value.column, "Z values, M values or arcs");
  }
  return changeRows(transaction, {
    ...targets,
    change: "update",
    statement: updateSql(targets.layer, assignments),
  });
}

async function planWrites(
  transaction: Transaction,
  layer: Layer,
  updates: readonly FeatureUpdate[],
): Promise<Write[]> {
  const stored = new StoredFeatures(layer);
  const planned = updates.map((update) => ({
    update,
    resolve: asPartOf(update.edit, () => changedValues(update.edit, stored)),
    versionOf: update.edit.versions && stored.value("version", () => versionSql(layer)),
  }));
  await stored.load(
    transaction,
    updates.map(({ id }) => id),
  );

  const writes: Write[] = [];
  for (const { update, resolve, versionOf } of planned) {
    const { edit, id } = update;
    try {
      if (!stored.has(id)) throw noSuchFeature(id);
      if (versionOf && !edit.versions?.includes(versionOf(id) ?? "")) throw staleVersion(id);
      writes.push({ ...update, key: stored.keyOf(id), assignments: await resolve(transaction, id) });
    } catch (error) {
      throw refusalOf(edit, error);
    }
  }
  return writes;
}

/** Neighbours that set the same columns can share a statement. */
function runsOf(writes: readonly Write[], { key }: Layer): Write[][] {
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

/** False if that did not work. Writing them one by one then keeps their order, and shows which is at fault. */
async function writeTogether(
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
    if (mayBeRedirected(error) || isRefusal(error)) return false;
    throw error;
  }
}

async function writeOne(transaction: Transaction, layer: Layer, write: Write): Promise<string> {
  const { edit, id, condition, assignments } = write;
  try {
    const [newId = id] = await changeRows(transaction, {
      layer,
      change: "update",
      statement: updateSql(layer, assignments),
      ids: [id],
      areNamed: true,
      condition,
      versions: edit.versions,
    });
    return newId;
  } catch (error) {
    throw refusalOf(edit, error);
  }
}

function updateSql(layer: Layer, assignments: Assignments): Sql {
  const settings = [...assignments].map(([{ name }, value]) => sql`${identifier(name)} = ${value}`);
  return sql`UPDATE ${tableOf(layer)} AS feature SET ${join(settings)}`;
}
