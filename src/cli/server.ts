import { createServer, type Server } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { createAdminApi } from "../admin/service.ts";
import { Callers } from "../catalog/callers.ts";
import type { Limits } from "../config/limits.ts";
import { loadServiceConfig } from "../config/service.ts";
import { type DatabaseAddress, describeAddress } from "../db/address.ts";
import { Databases } from "../db/databases.ts";
import { logIn } from "../db/login.ts";
import { readinessOf } from "../db/ping.ts";
import { Pool } from "../db/pool.ts";
import { createApp } from "../http/app.ts";
import { Gate } from "../http/gate.ts";
import { Peers } from "../http/peer.ts";
import { Throttle } from "../http/throttle.ts";
import { createLogger, warnOccasionally } from "../log.ts";
import { createOgcApi } from "../ogcapi/service.ts";
import { MAX_URL_LENGTH } from "../ows/parameters.ts";
import { StyleLibrary } from "../style/library.ts";
import { wfs } from "../wfs/service.ts";
import { createWms } from "../wms/service.ts";
import { drain, listen } from "./listen.ts";
import type { Settings } from "./settings.ts";

export interface RunningServer {
  /** Where it listens. */
  url: string;
  /** Lets requests in flight finish, for a while. */
  stop: () => Promise<void>;
}

type Forget = (logins: string[]) => void;

/** The processes that serve one port. */
export interface Team {
  /** Gives a function that runs `forget` in every one of them, and resolves when all have. */
  share: (forget: Forget) => (logins: string[]) => Promise<void>;
}

const ALONE: Team = { share: (forget) => async (logins) => forget(logins) };
const HEADERS_TIMEOUT_MS = 20_000;
/** Longer than load balancers keep an idle connection, or they would send a request into a closing one. */
const KEEP_ALIVE_MS = 65_000;

/** Puts the parts of the server together and listens. */
export async function startServer(settings: Settings, team: Team = ALONE): Promise<RunningServer> {
  const config = loadServiceConfig(settings.config);
  const log = createLogger(settings.logLevel);
  const warn = warnOccasionally(log);
  const cartography = { styles: await StyleLibrary.open(settings.config, warn), warn };
  const databases = openDatabases(settings, config.limits, warn);
  const callers = new Callers(databases, config, warn);
  const metrics = settings.metricsPort === undefined ? undefined : await import("../http/metrics.ts");
  const app = createApp({
    config,
    log,
    observe: metrics?.collectMetrics(databases),
    gate: new Gate(callers, new Throttle(config.limits), settings.publicLogin, warn),
    peers: new Peers(settings.trustedProxies, settings.publicUrl),
    corsOrigins: settings.corsOrigins,
    serverTiming: settings.serverTiming,
    hasPublic: settings.publicLogin !== undefined,
    demo: settings.demo,
    wfs,
    wms: createWms(cartography),
    ogcApi: (needsLogin) => createOgcApi(cartography, needsLogin),
    admin: createAdminApi(team.share((logins) => callers.forget(logins))),
    isReady: readinessOf(settings.database),
  });

  const server = createListener(settings, config.limits).on("request", app.callback());
  const address = await listen(server, settings.host, settings.port, { host: "--host", port: "--port" });
  // Such as a connection that could not be accepted. Neither is a reason to drop everyone else's requests.
  server.on("error", (error: Error) => warn(`The listener failed: ${error.message}`));
  process.on("unhandledRejection", (reason: unknown) => {
    log.error({ cause: reason instanceof Error ? reason.stack : String(reason) }, "unhandled rejection");
  });
  return {
    url: `${settings.tls ? "https" : "http"}://${address}`,
    stop: async (): Promise<void> => {
      await drain(server);
      await databases.close();
    },
  };
}

/** Each database has the whole budget, shared between the workers. */
function openDatabases(settings: Settings, limits: Limits, warn: (message: string) => void): Databases {
  const { allowPrivilegedLogins } = settings;
  const poolFor = (address: DatabaseAddress): Pool =>
    new Pool({
      budget: Math.floor(settings.maxConnections / settings.workers),
      maxWaiting: limits.queuedRequests,
      maxWaitMs: limits.queueSeconds * 1000,
      open: (credentials) => logIn(address, credentials, { allowPrivilegedLogins, warn }),
    });
  const replicas = settings.replicas.map((address) => ({
    name: describeAddress(address),
    pool: poolFor(address),
  }));
  return new Databases(poolFor(settings.database), replicas, settings.maxReplicaLag * 1000, warn);
}

function createListener({ tls }: Settings, limits: Limits): Server {
  const requestTimeout = Math.ceil(limits.requestSeconds * 1000);
  const options = {
    maxHeaderSize: MAX_URL_LENGTH + 16 * 1024,
    requestTimeout,
    headersTimeout: Math.min(HEADERS_TIMEOUT_MS, requestTimeout),
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  return tls
    ? createTlsServer({ ...options, ...tls, handshakeTimeout: HEADERS_TIMEOUT_MS })
    : createServer(options);
}
