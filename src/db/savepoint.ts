import type { Transaction } from "./session.ts";
import { sql } from "./sql.ts";

const UNDO = sql`ROLLBACK TO attempt; RELEASE attempt`;

/** If the work fails it is undone, and the transaction can go on. */
export async function attempt<T>(transaction: Transaction, work: () => Promise<T>): Promise<T> {
  await transaction.run(sql`SAVEPOINT attempt`);
  try {
    const outcome = await work();
    await transaction.run(sql`RELEASE attempt`);
    return outcome;
  } catch (error) {
    // If the connection is lost, the first failure says more.
    await transaction.run(UNDO).catch((): never => {
      throw error;
    });
    throw error;
  }
}

/** The work is undone whatever its outcome. */
export async function rehearse<T>(transaction: Transaction, work: () => Promise<T>): Promise<T> {
  await transaction.run(sql`SAVEPOINT attempt`);
  try {
    return await work();
  } finally {
    await transaction.run(UNDO);
  }
}
