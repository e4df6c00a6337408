import { messageOf } from "../base/errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { connect } from "./connect.ts";
import { loginError } from "./sqlstate.ts";

const CACHE_MS = 1000;

/** The readiness route needs no login, so requests within one second share one probe. */
export function readinessCheck(address: DatabaseAddress): () => Promise<boolean> {
  let answer: Promise<boolean> | undefined;
  const expire = (): void => {
    answer = undefined;
  };
  return (): Promise<boolean> => {
    answer ??= probeDatabase(address)
      .then((obstacle) => obstacle === undefined)
      .finally(() => setTimeout(expire, CACHE_MS).unref());
    return answer;
  };
}

/**
 * Why PostgreSQL accepts no logins, or undefined if it does. The server has no account, so it probes as
 * pg_isready does: if PostgreSQL asks for a password, it is up, and the probe disconnects without giving one.
 */
export async function probeDatabase(address: DatabaseAddress): Promise<string | undefined> {
  let asked = false;
  const hangUp = (): never => {
    asked = true;
    throw new Error("The probe gives no password.");
  };
  try {
    const { connection } = await connect(address, "sightline_readiness_probe", hangUp);
    connection.close();
    return undefined;
  } catch (error) {
    return asked || loginError(error).code === "Unauthorized" ? undefined : messageOf(error) || "no answer";
  }
}
