import { connect } from "node:net";
import type { DatabaseAddress } from "./address.ts";

export interface BackendKey {
  processID: number;
  secretKey: number;
}

const CANCEL_REQUEST_CODE = 80877102;
const CANCEL_REQUEST_BYTES = 16;
const TIMEOUT_MS = 2000;

/** A busy backend notices its socket closing late, or never; the protocol's cancel request stops it. */
export function requestCancel({ host, port }: DatabaseAddress, { processID, secretKey }: BackendKey): void {
  const request = Buffer.alloc(CANCEL_REQUEST_BYTES);
  for (const [index, word] of [request.length, CANCEL_REQUEST_CODE, processID, secretKey].entries()) {
    request.writeInt32BE(word, index * 4);
  }
  const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.on("error", () => socket.destroy()).setTimeout(TIMEOUT_MS, () => socket.destroy());
  socket.resume().write(request);
}
