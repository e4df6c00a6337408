import pg from "pg";
import { messageOf } from "../errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { AS_TEXT, Connection } from "./connection.ts";

const CONNECT_TIMEOUT_MS = 5000;
const PASSWORD_REQUESTS = [
  "authenticationSASL",
  "authenticationMD5Password",
  "authenticationCleartextPassword",
];
const HBA_REJECTION = "28000";

/** The driver needs a second connection where libpq goes on without TLS, and that doubles the cost of a login. */
const NO_TLS_REMEMBERED_MS = 10_000;
const noTlsUntil = new WeakMap<DatabaseAddress, number>();

export interface Handshake {
  connection: Connection;
  /** False under `trust`, `peer` and `ident`, where any password passes. */
  passwordChecked: boolean;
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
    const { host, port, database } = address;
    const client = new pg.Client({
      host,
      port,
      database,
      user,
      password,
      ssl,
      types: AS_TEXT,
      application_name: "sightline",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    });
    const connection = new Connection(client, address);
    let passwordChecked = false;
    for (const request of PASSWORD_REQUESTS) {
      client.connection.once(request, () => {
        passwordChecked = true;
      });
    }
    try {
      await client.connect();
      return { connection, passwordChecked };
    } catch (error) {
      if (/not support SSL/.test(messageOf(error)))
        noTlsUntil.set(address, Date.now() + NO_TLS_REMEMBERED_MS);
      // That the server has no TLS says less than its reason for refusing the first attempt.
      if (!(failure instanceof pg.DatabaseError && /not support SSL/.test(messageOf(error)))) failure = error;
      // A goodbye in the middle of a login would put an error in PostgreSQL's log; hanging up does not.
      client.connection.stream.destroy();
      connection.close();
      await connection.closed;
      if (passwordChecked || !otherTransportMayWork(error)) break;
    }
  }
  throw failure;
}

function otherTransportMayWork(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === HBA_REJECTION || /SSL/.test(error.message);
  return error instanceof Error && /SSL|TLS|certificate/i.test(error.message);
}
