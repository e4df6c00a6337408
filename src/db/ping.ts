import pg from "pg";
import type { DatabaseAddress } from "./address.ts";
import { connect } from "./connect.ts";

const ANSWER_KEPT_MS = 1000;

/** Anyone may ask, so all who ask within a second share one knock. */
export function readinessOf(address: DatabaseAddress): () => Promise<boolean> {
  let answer: Promise<boolean> | undefined;
  const expire = (): void => {
    answer = undefined;
  };
  return (): Promise<boolean> => {
    answer ??= isAcceptingLogins(address).finally(() => setTimeout(expire, ANSWER_KEPT_MS).unref());
    return answer;
  };
}

/**
 * Whether PostgreSQL is taking logins. The server has no account, so it knocks as pg_isready does: a
 * request for a password is a yes, and it hangs up without giving one.
 */
async function isAcceptingLogins(address: DatabaseAddress): Promise<boolean> {
  let asked = false;
  const hangUp = (): never => {
    asked = true;
    throw new Error("Only knocking.");
  };
  try {
    const { connection } = await connect(address, "sightline_readiness_probe", hangUp);
    connection.close();
    return true;
  } catch (error) {
    return asked || (error instanceof pg.DatabaseError && /^(28|08P01)/.test(error.code ?? ""));
  }
}
