/** PostgreSQL does not say which row made a statement fail, so this finds it afterwards. */
import { hasCode, quoted, ServiceError } from "../../base/errors.ts";
import { attempt } from "../../db/savepoint.ts";
import type { Session, Transaction } from "../../db/session.ts";
import { idWriter } from "./feature-id.ts";
import { EVERYTHING, type FeatureQuery, featuresSql } from "./feature-query.ts";

/** More than one batch holds, so the row that failed is within this many of the last that arrived. */
const MAX_SUSPECTS = 4096;

/** How far a result has got. */
export interface Progress {
  query: FeatureQuery | undefined;
  /** The offset of the first row that has not arrived. */
  offset: number;
}

/** The error with the feature's id in it, if one feature's values caused it. Otherwise the error as it is. */
export async function withFailedFeature(
  error: unknown,
  session: Session,
  { query, offset }: Progress,
): Promise<unknown> {
  if (!query || !hasCode(error, "InvalidValue")) return error;
  const featureId = await session
    .read((transaction) => firstFailing(transaction, query, offset))
    .catch(() => undefined);
  if (!featureId) return error;
  const message = `The feature ${quoted(featureId)} cannot be written as asked: ${error.message}`;
  return new ServiceError(error.code, message, { featureId, cause: error.cause });
}

async function firstFailing(
  transaction: Transaction,
  query: FeatureQuery,
  offset: number,
): Promise<string | undefined> {
  const fails = async (ids: string[]): Promise<boolean> => {
    const rows = featuresSql({ ...query, filter: { kind: "ids", ids } }, EVERYTHING);
    try {
      await attempt(transaction, async (): Promise<void> => {
        for await (const _batch of transaction.batches(rows));
      });
      return false;
    } catch (error) {
      if (hasCode(error, "InvalidValue")) return true;
      throw error;
    }
  };
  const keys = await transaction.rows(
    featuresSql({ ...query, columns: [] }, { offset, limit: MAX_SUSPECTS }),
  );
  let suspects = keys.map(idWriter(query.scope.layer));
  while (suspects.length > 1) {
    const half = suspects.splice(0, suspects.length >> 1);
    if (await fails(half)) suspects = half;
  }
  return (await fails(suspects)) ? suspects[0] : undefined;
}
