import { ServiceError } from "../base/errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { MAY_CONNECT } from "./begin.ts";
import { connect, type Handshake } from "./connect.ts";
import type { Connection } from "./connection.ts";
import type { Credentials } from "./credentials.ts";
import { saslprep } from "./scram.ts";
import { type Sql, sql, trusted } from "./sql.ts";
import {
  adviceOnRefusal,
  isOrphanedSession,
  loginError,
  MAX_ORPHANED_SESSIONS,
  mayNotConnect,
  WRONG_CREDENTIALS,
  wasTerminated,
} from "./sqlstate.ts";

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
  /** The DBA has made SERIALIZABLE this login's isolation level. */
  serializable: boolean;
  /** The platform has client_connection_check_interval, and the DBA has left it off. */
  needsConnectionCheck: boolean;
}

/** What PostgreSQL says of the session that it has just opened. */
interface Identity extends Omit<CallerConnection, "connection"> {
  sessionUser: string | null | undefined;
  /** A superuser, or a role with BYPASSRLS. */
  privileged: boolean;
  mayLogIn: boolean;
  mayConnect: boolean;
}

const IDENTITY_TIMEOUT_MS = 5000;

/** Runs in a transaction so that, if it fails, a pooler discards the session instead of reusing it. */
const IDENTITY_SQL: Sql = sql`
  BEGIN;
  SELECT session_user AS session_name,
         bool_or(rolsuper OR rolbypassrls) AS privileged,
         bool_and(rolname <> session_user OR (rolcanlogin AND coalesce(rolvaliduntil > pg_catalog.now(), true)))
           AS may_log_in,
         ${trusted(MAY_CONNECT)} AS may_connect,
         (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
          WHERE extname = 'postgis' AND pg_catalog.to_regtype('geometry') IS NULL) AS schema_to_add,
         pg_catalog.current_setting('default_transaction_isolation') = 'serializable' AS is_serializable,
         pg_catalog.current_setting('client_connection_check_interval', true) = '0'
           AND pg_catalog.version() ~ 'linux|darwin|bsd' AS needs_check
  FROM pg_catalog.pg_roles WHERE rolname IN (session_user, current_user);
  COMMIT`;

const refusal = (): ServiceError => new ServiceError("Unauthorized", WRONG_CREDENTIALS);

/** The only way to a caller's connection, and so the only place where authentication is decided. */
export async function logIn(
  address: DatabaseAddress,
  credentials: Credentials,
  policy: LoginPolicy,
): Promise<CallerConnection> {
  if (!credentials.wellFormed) throw refusal();
  try {
    return await openSession(address, credentials, policy);
  } catch (error) {
    // A password reset ends the login's sessions. A second attempt shows whether this password still works.
    if (wasTerminated(error)) return openSession(address, credentials, policy);
    throw error;
  }
}

async function openSession(
  address: DatabaseAddress,
  credentials: Credentials,
  policy: LoginPolicy,
): Promise<CallerConnection> {
  for (let orphans = 0; ; orphans++) {
    const handshake = await connectAs(address, credentials).catch((error: unknown): never => {
      // The name stays out of the log: it may be a password typed in the wrong field.
      const advice = adviceOnRefusal(error);
      if (advice) policy.warn(advice);
      throw loginError(error);
    });
    try {
      return await checkIdentity(handshake, credentials.login, policy);
    } catch (error) {
      handshake.connection.close();
      await handshake.connection.closed;
      if (isOrphanedSession(error) && orphans < MAX_ORPHANED_SESSIONS) continue;
      throw loginError(error instanceof ServiceError && error.cause ? error.cause : error);
    }
  }
}

async function connectAs(address: DatabaseAddress, credentials: Credentials): Promise<Handshake> {
  const password = credentials.revealPassword();
  try {
    return await connect(address, credentials.login, password);
  } catch (error) {
    // Sightline 0.1 always normalised a password before storing it, even where PostgreSQL would not, so try
    // that form too.
    const normalised = password.normalize("NFKC");
    if (loginError(error).code !== "Unauthorized" || saslprep(normalised) === saslprep(password)) throw error;
    return connect(address, credentials.login, normalised);
  }
}

async function checkIdentity(
  { connection, passwordRequest }: Handshake,
  login: string,
  { allowPrivilegedLogins, warn }: LoginPolicy,
): Promise<CallerConnection> {
  if (!passwordRequest) {
    warn(
      `Refused the login "${login}": PostgreSQL did not ask for its password. ` +
        "In pg_hba.conf, use scram-sha-256 in place of trust, peer or ident for this server's address.",
    );
    throw refusal();
  }
  connection.responseTimeoutMs = IDENTITY_TIMEOUT_MS;
  const { sessionUser, privileged, mayLogIn, mayConnect, ...settings } = await readIdentity(connection);
  if (sessionUser !== login) {
    warn(
      `Refused the login "${login}": a pooler ran it as "${sessionUser}". Take user= out of PgBouncer's ` +
        "[databases]; or, if the pooler wants names like role.project, give login_suffix in the database URL.",
    );
    throw refusal();
  }
  // A pooler in between may hold sessions of a login that has since been locked out.
  if (!mayLogIn) throw refusal();
  if (!mayConnect) throw mayNotConnect();
  if (privileged && !allowPrivilegedLogins) {
    throw new ServiceError(
      "Forbidden",
      "This login is a superuser or has BYPASSRLS, so row security does not apply to it. " +
        "Use an ordinary login, or start the server with --allow-privileged-logins.",
    );
  }
  if (passwordRequest === "cleartext") {
    warn(
      "The database asks for passwords in clear text, as it does under ldap, radius and pam. Where one of " +
        "those checks a login, setting its password through Sightline changes nothing: change it there.",
    );
  }
  return { connection, ...settings };
}

/** A missing value reads as the answer that refuses the login. */
async function readIdentity(connection: Connection): Promise<Identity> {
  const [_begin, selected] = await connection.runEach(IDENTITY_SQL);
  const [sessionUser, privileged, mayLogIn, mayConnect, schemaToAdd = null, serializable, needsCheck] =
    selected?.rows[0] ?? [];
  return {
    sessionUser,
    privileged: privileged !== "f",
    mayLogIn: mayLogIn === "t",
    mayConnect: mayConnect === "t",
    schemaToAdd,
    serializable: serializable === "t",
    needsConnectionCheck: needsCheck === "t",
  };
}
