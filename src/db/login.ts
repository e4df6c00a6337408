import { ServiceError } from "../errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { connect } from "./connect.ts";
import type { Connection } from "./connection.ts";
import type { Credentials } from "./credentials.ts";
import { type Sql, sql } from "./sql.ts";
import { isHbaRejection, loginError, WRONG_CREDENTIALS } from "./sqlstate.ts";

export interface LoginPolicy {
  /** Lets in superusers and BYPASSRLS logins, to whom row security does not apply. */
  allowPrivilegedLogins: boolean;
  warn: (message: string) => void;
}

/** A connection that PostgreSQL opened for a caller's own name and password. */
export interface CallerConnection {
  connection: Connection;
  /** PostGIS's schema, quoted, if the login's search_path lacks it. */
  schemaToAdd: string | null;
}

const IDENTITY_TIMEOUT_MS = 5000;

const identitySql = (login: string): Sql => sql`
  SELECT bool_or(rolsuper OR rolbypassrls),
         bool_and(rolname <> session_user
           OR (rolname = ${login} AND rolcanlogin AND coalesce(rolvaliduntil > pg_catalog.now(), true))),
         (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
          WHERE extname = 'postgis' AND pg_catalog.to_regtype('geometry') IS NULL)
  FROM pg_catalog.pg_roles WHERE rolname IN (session_user, current_user)`;

/** The only way to a caller's connection, and so the only place where authentication is decided. */
export async function logIn(
  address: DatabaseAddress,
  credentials: Credentials,
  policy: LoginPolicy,
): Promise<CallerConnection> {
  const refusal = (): ServiceError => new ServiceError("Unauthorized", WRONG_CREDENTIALS);
  if (!credentials.wellFormed) throw refusal();
  const { connection, passwordChecked } = await connect(
    address,
    credentials.login,
    credentials.revealPassword(),
  ).catch((error: unknown): never => {
    // The name stays out of the log: it may be a password typed in the wrong field.
    if (isHbaRejection(error)) {
      policy.warn("PostgreSQL refused a login because no line of pg_hba.conf admits it from this server.");
    }
    throw loginError(error);
  });
  try {
    if (!passwordChecked) {
      policy.warn(
        `Refused the login "${credentials.login}": PostgreSQL did not ask for its password. ` +
          "In pg_hba.conf, use scram-sha-256 in place of trust, peer or ident for this server's address.",
      );
      throw refusal();
    }
    connection.patienceMs = IDENTITY_TIMEOUT_MS;
    const [privileged, mayLogIn, schemaToAdd = null] =
      (await connection.rows(identitySql(credentials.login)))[0] ?? [];
    // A pooler in between may hold sessions of a login that has since been locked, or run everyone as one.
    if (mayLogIn !== "t") throw refusal();
    if (privileged !== "f" && !policy.allowPrivilegedLogins) {
      throw new ServiceError(
        "Forbidden",
        "This login is a superuser or has BYPASSRLS, so row security does not apply to it. " +
          "Use an ordinary login, or start the server with --allow-privileged-logins.",
      );
    }
    return { connection, schemaToAdd };
  } catch (error) {
    connection.close();
    await connection.closed;
    throw loginError(error instanceof ServiceError && error.cause ? error.cause : error);
  }
}
