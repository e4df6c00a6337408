import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { createAdminApi } from "../admin/service.ts";
import { Callers } from "../catalog/callers.ts";
import { loadServiceConfig } from "../config/service.ts";
import { logIn } from "../db/login.ts";
import { isAcceptingLogins } from "../db/ping.ts";
import { Pool } from "../db/pool.ts";
import { SetupError } from "../errors.ts";
import { createApp } from "../http/app.ts";
import { hostForUrl } from "../http/base-url.ts";
import { Gate } from "../http/gate.ts";
import { createLogger, warnOccasionally } from "../log.ts";
import { MAX_URL_LENGTH } from "../ows/parameters.ts";
import { StyleLibrary } from "../style/library.ts";
import { wfs } from "../wfs/service.ts";
import { createWms } from "../wms/service.ts";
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

const DRAIN_MS = 25_000;

/** Puts the parts of the server together and listens. */
export async function startServer(settings: Settings, team: Team = ALONE): Promise<RunningServer> {
  const config = loadServiceConfig(settings.config);
  const log = createLogger(settings.logLevel);
  const warn = warnOccasionally(log);
  const cartography = { styles: await StyleLibrary.open(settings.config, warn), warn };
  const { database, allowPrivilegedLogins } = settings;
  const pool = new Pool({
    budget: Math.floor(settings.maxConnections / settings.workers),
    maxWaiting: config.limits.queuedRequests,
    maxWaitMs: config.limits.queueSeconds * 1000,
    open: (credentials) => logIn(database, credentials, { allowPrivilegedLogins, warn }),
  });
  const callers = new Callers(pool, config, warn);
  const forgetEverywhere = team.share((logins) => callers.forget(logins));
  const app = createApp({
    config,
    log,
    gate: new Gate(callers, settings.publicLogin),
    publicUrl: settings.publicUrl,
    serverTiming: settings.serverTiming,
    hasPublic: settings.publicLogin !== undefined,
    demo: settings.demo,
    wfs,
    admin: createAdminApi(forgetEverywhere),
    wms: createWms(cartography),
    isReady: () => isAcceptingLogins(database),
  });
  const server = createServer({ maxHeaderSize: MAX_URL_LENGTH + 16 * 1024 }, app.callback());
  await listen(server, settings.port, settings.host);
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://${hostForUrl(settings.host.replace(/^(0\.0\.0\.0|::)$/, "127.0.0.1"))}:${port}`,
    stop: async (): Promise<void> => {
      await drain(server);
      await pool.close();
    },
  };
}

async function listen(server: Server, port: number, host: string): Promise<void> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE") throw new SetupError(`Port ${port} is in use: choose another with --port.`);
    if (code === "EACCES")
      throw new SetupError(`This user may not listen on port ${port}: choose one above 1023.`);
    throw new SetupError(`Cannot listen on ${host} (${code}): give --host an address of this machine.`);
  }
}

async function drain(server: Server): Promise<void> {
  const closed = once(server.close(), "close");
  const idle = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await closed;
  clearInterval(idle);
  clearTimeout(deadline);
}
