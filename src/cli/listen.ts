import { once } from "node:events";
import { rm } from "node:fs/promises";
import type { Server, ServerResponse } from "node:http";
import { type AddressInfo, Server as NetServer } from "node:net";
import { SetupError } from "../base/errors.ts";
import { hostForUrl } from "../http/trusted-proxies.ts";

const DRAIN_MS = 25_000;
const DRAIN_POLL_MS = 50;
const BACKLOG = 2048;

const responsesOf = new WeakMap<Server, Set<ServerResponse>>();

/** Returns the host and port at which the server can be reached. An error message names `flags`. */
export async function listen(
  server: Server,
  host: string,
  port: number,
  flags: { host: string; port: string },
): Promise<string> {
  trackResponses(server);
  try {
    await once(server.listen(port, host, BACKLOG), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE")
      throw new SetupError(`Port ${port} is in use: choose another with ${flags.port}.`);
    if (code === "EACCES")
      throw new SetupError(`This user may not listen on port ${port}: give ${flags.port} one above 1023.`);
    throw new SetupError(
      `Cannot listen on ${host} (${code}): give ${flags.host} an address of this machine.`,
    );
  }
  return `${hostForUrl(host.replace(/^(0\.0\.0\.0|::)$/, "127.0.0.1"))}:${(server.address() as AddressInfo).port}`;
}

/** Says whether it could. A worker that ended abruptly has left its socket's file behind. */
export async function listenOnSocket(server: Server, path: string): Promise<boolean> {
  trackResponses(server);
  try {
    await rm(path, { force: true });
    await once(server.listen({ path, exclusive: true }), "listening");
    return true;
  } catch {
    return false;
  }
}

function trackResponses(server: Server): void {
  const responses = new Set<ServerResponse>();
  responsesOf.set(server, responses);
  server.on("request", (_request, response) => {
    responses.add(response.once("close", () => responses.delete(response)));
  });
}

/** Takes no new requests, and gives those in flight a while to finish. */
export async function drain(server: Server): Promise<void> {
  const closed = once(server, "close");
  // A busy client would otherwise keep its connection, and the server, alive.
  server.prependListener("request", (_request, response) => response.setHeader("Connection", "close"));
  // Node counts a connection as idle once its response is written, even if the client has yet to get it.
  // The HTTP server's own close() would cut those off.
  NetServer.prototype.close.call(server);
  const idle = setInterval(() => {
    const responses = [...(responsesOf.get(server) ?? [])];
    if (!responses.some(({ writableEnded }) => writableEnded)) server.closeIdleConnections();
  }, DRAIN_POLL_MS);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await closed;
  clearInterval(idle);
  clearTimeout(deadline);
}
