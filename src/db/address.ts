import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { messageOf, SetupError } from "../base/errors.ts";

const DEFAULT_PORT = 5432;
const MAX_PORT = 65_535;
const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
type SslMode = (typeof SSL_MODES)[number];
const URL_PARAMETERS: readonly string[] = ["host", "sslmode", "sslrootcert", "login_suffix"];
const EXAMPLE = "postgres://host:5432/database";

/** Where a database is. It never holds a name or a password. */
export interface DatabaseAddress {
  host: string;
  port: number;
  database: string;
  /** Added to each name at login, for a pooler that tells its tenants apart by it. */
  loginSuffix?: string;
  /** How to connect, in the order to try; `false` is without TLS. */
  transports: (ConnectionOptions | false)[];
}

export interface DatabaseUrl {
  address: DatabaseAddress;
  user: string | undefined;
  password: string | undefined;
}

/** Reads a libpq URL. What it leaves out of the address comes from the usual PG* variables. */
export function parseDatabaseUrl(text: string): DatabaseUrl {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^postgres(ql)?:$/.test(url.protocol)) {
    throw new SetupError(`The database URL cannot be read: write it as ${EXAMPLE}.`);
  }
  for (const name of url.searchParams.keys()) {
    if (!URL_PARAMETERS.includes(name)) {
      throw new SetupError(`Remove "${name}" from the database URL: it takes ${URL_PARAMETERS.join(", ")}.`);
    }
  }
  const { env } = process;
  const named = url.searchParams.get("host") ?? decoded(url.hostname).replace(/^\[|\]$/g, "");
  const host = named || env.PGHOST || "localhost";
  const database = decoded(url.pathname.slice(1)) || env.PGDATABASE;
  if (!database) throw new SetupError(`The database URL names no database: write it as ${EXAMPLE}.`);

  const port = Number(url.port || env.PGPORT || DEFAULT_PORT);
  if (!Number.isInteger(port) || port < 1 || port > MAX_PORT) {
    throw new SetupError(`Give the database a port from 1 to ${MAX_PORT}, in its URL or in PGPORT.`);
  }

  const rootCertificate = url.searchParams.get("sslrootcert") || env.PGSSLROOTCERT || undefined;
  const defaultMode = rootCertificate === "system" ? "verify-full" : "prefer";
  const modeName = url.searchParams.get("sslmode") ?? (env.PGSSLMODE || defaultMode);
  const mode = SSL_MODES.find((known) => known === modeName);
  if (!mode) throw new SetupError(`sslmode must be one of ${SSL_MODES.join(", ")}.`);
  // Anyone can have a certificate from a public CA, so only the name in it proves anything.
  if (rootCertificate === "system" && mode !== "verify-full") {
    throw new SetupError("With sslrootcert=system, use sslmode=verify-full.");
  }
  return {
    address: {
      host,
      port,
      database,
      loginSuffix: url.searchParams.get("login_suffix") || undefined,
      transports: host.startsWith("/") ? [false] : transportsFor(host, mode, rootCertificate),
    },
    user: decoded(url.username) || undefined,
    password: decoded(url.password) || undefined,
  };
}

export function describeAddress({ host, port, database }: DatabaseAddress): string {
  return `${host}:${port}/${database}`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new SetupError('The database URL holds a stray "%": write it as %25.');
  }
}

/**
 * The connections to try for an sslmode. This follows libpq, because the driver reads the modes differently.
 */
function transportsFor(
  host: string,
  mode: SslMode,
  rootCertificate: string | undefined,
): DatabaseAddress["transports"] {
  if (mode === "disable") return [false];
  // Without `host`, the certificate of a server named by its IP address is checked against "localhost".
  const tls = { host, ...tlsOptions(mode, rootCertificate) };
  if (mode === "allow") return [false, tls];
  return mode === "prefer" ? [tls, false] : [tls];
}

function tlsOptions(mode: SslMode, rootCertificate: string | undefined): ConnectionOptions {
  if (rootCertificate === "system") return { rejectUnauthorized: true };
  const file = rootCertificate ?? join(homedir(), ".postgresql", "root.crt");
  if (!existsSync(file)) {
    if (!mode.startsWith("verify") && !rootCertificate) return { rejectUnauthorized: false };
    throw new SetupError(`No root certificate at ${file}: set sslrootcert to the CA's file, or to "system".`);
  }
  const ca = readCertificates(file);
  return mode === "verify-full" ? { ca } : { ca, checkServerIdentity: (): undefined => undefined };
}

function readCertificates(file: string): string {
  try {
    const text = readFileSync(file, "utf8");
    // Parsed only to check it: TLS would accept any text as a CA, and then reject every server.
    new X509Certificate(text);
    return text;
  } catch (error) {
    throw new SetupError(`Cannot use ${file} (${messageOf(error)}): set sslrootcert to a PEM certificate.`);
  }
}
