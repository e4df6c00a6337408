import pg from "pg";
import { messageOf } from "../base/errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { createClient } from "./client.ts";
import { AS_TEXT, Connection } from "./connection.ts";

const CONNECT_TIMEOUT_MS = 5000;
const PASSWORD_REQUESTS = [
  ["authenticationSASL", "scram"],
  ["authenticationMD5Password", "md5"],
  ["authenticationCleartextPassword", "cleartext"],
] as const;
const HBA_REJECTION = "28000";

/**
 * How long to remember that a server has no TLS. Finding that out costs the driver a second connection, which
 * doubles the cost of a login.
 */
const NO_TLS_REMEMBERED_MS = 10_000;
const noTlsUntil = new WeakMap<DatabaseAddress, number>();

export interface Handshake {
  connection: Connection;
  /** How PostgreSQL asked for the password. Undefined under `trust`, `peer` and `ident`, which never ask. */
  passwordRequest: (typeof PASSWORD_REQUESTS)[number][1] | undefined;
}

/** Opens a connection, trying with and without TLS as sslmode says. Throws the driver's own errors. */
export async function connect(
  address: DatabaseAddress,
  user: string | undefined,
  password: string | (() => string) | undefined,
): Promise<Handshake> {
  let failure: unknown;
  const lacksTls = (noTlsUntil.get(address) ?? 0) > Date.now() && address.transports.includes(false);
  for (const ssl of lacksTls ? [false] : address.transports) {
    const { host, port, database, loginSuffix = "" } = address;
    const client = createClient({
      host,
      port,
      database,
      user: !user || user.endsWith(loginSuffix) ? user : user + loginSuffix,
      password,
      ssl,
      types: AS_TEXT,
      application_name: "sightline",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    });
    const connection = new Connection(client, address);
    let passwordRequest: Handshake["passwordRequest"];
    for (const [request, kind] of PASSWORD_REQUESTS) {
      client.connection.once(request, () => {
        passwordRequest = kind;
      });
    }
    try {
      await client.connect();
      return { connection, passwordRequest };
    } catch (error) {
      if (/not support SSL/.test(messageOf(error)))
        noTlsUntil.set(address, Date.now() + NO_TLS_REMEMBERED_MS);
      // Keep PostgreSQL's reason for refusing the first attempt, which is more useful than "no TLS".
      if (!(failure instanceof pg.DatabaseError && /not support SSL/.test(messageOf(error)))) failure = error;
      // Destroy the socket: a Terminate message during a login would put an error in PostgreSQL's log.
      client.connection.stream.destroy();
      connection.close();
      await connection.closed;
      if (passwordRequest || !otherTransportMayWork(error)) break;
    }
  }
  throw failure;
}

function otherTransportMayWork(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === HBA_REJECTION || /SSL/.test(error.message);
  return error instanceof Error && /SSL|TLS|certificate/i.test(error.message);
}
