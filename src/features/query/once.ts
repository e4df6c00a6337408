import { identifier, join, Sql, sql } from "../../db/sql.ts";

/**
 * Lets `write` use each value many times, while PostgreSQL computes it once for a row. Without this, nested
 * calls would double the statement, and its work, at each level.
 */
export function once<const Values extends readonly Sql[]>(
  values: Values,
  write: (...values: { [At in keyof Values]: Sql }) => Sql,
): Sql {
  const slots = values.map((value) => ({ value, mark: { bound: null } }));
  const body = write(...(slots.map(({ mark }) => new Sql([mark])) as { [At in keyof Values]: Sql }));
  const uses = new Map<unknown, number>();
  for (const piece of body.pieces) if (typeof piece !== "string") uses.set(piece, (uses.get(piece) ?? 0) + 1);

  const named: Sql[] = [];
  const standIns = new Map<unknown, Sql>();
  for (const { value, mark } of slots) {
    // A body is longer than any that it holds, so no inner name hides an outer one.
    const name = identifier(`sightline ${body.pieces.length}.${named.length}`);
    const isNamed = (uses.get(mark) ?? 0) > 1 && isComputed(value);
    if (isNamed) named.push(sql`${value} AS ${name}`);
    standIns.set(mark, isNamed ? name : value);
  }
  const filled = new Sql(body.pieces.flatMap((piece) => standIns.get(piece)?.pieces ?? [piece]));
  // OFFSET keeps the planner from copying the values back in.
  return named.length > 0
    ? sql`(SELECT ${filled} FROM (SELECT ${join(named)} OFFSET 0) AS computed)`
    : sql`(${filled})`;
}

function isComputed({ pieces }: Sql): boolean {
  return pieces.some((piece) => typeof piece === "string" && piece.includes("("));
}
