import type { Duplex } from "node:stream";
import pg from "pg";
import { messageOf } from "../base/errors.ts";
import type { Row } from "./connection.ts";
import { splitDataRows } from "./data-rows.ts";
import { answerChallenge } from "./scram.ts";

/** The parts of the driver that its types leave out. */
interface DriverConnection extends pg.Connection {
  attachListeners: (stream: Duplex) => void;
  sendSCRAMClientFinalMessage: (response: string) => void;
}
interface DriverInternals {
  saslSession: { clientNonce: string };
  _handleAuthSASLContinue: (message: { data: string }) => Promise<void>;
}

/** The driver's client, patched where it is slow, would crash the process, or would disagree with libpq. */
export function createClient(config: pg.ClientConfig): pg.Client {
  const client = new pg.Client(config);
  readMessagesSafely(client.connection as DriverConnection);
  preparePasswordAsLibpq(client as pg.Client & DriverInternals);
  return client;
}

/** The driver parses messages in the socket's data handler, where an exception would crash the process. */
function readMessagesSafely(wire: DriverConnection): void {
  const attach = wire.attachListeners.bind(wire);
  wire.attachListeners = (stream: Duplex): void => {
    attach(stream);
    const readers = stream.listeners("data") as ((bytes: Buffer) => void)[];
    const read = splitDataRows(
      (fields: Row): void => void wire.emit("dataRow", { name: "dataRow", fields }),
      (bytes: Buffer): void => {
        for (const byDriver of readers) byDriver(bytes);
      },
    );
    stream.removeAllListeners("data").on("data", (bytes: Buffer): void => {
      try {
        read(bytes);
      } catch (error) {
        stream.destroy(new Error(messageOf(error), { cause: error }));
      }
    });
  };
  // The driver reports an unknown message type as a statement's error and reads on. Throwing ends the
  // connection.
  wire.on("errorMessage", (error: pg.DatabaseError): void => {
    if (!error.code && !error.severity) throw error;
  });
}

/** The driver normalises even those passwords that PostgreSQL takes as they stand, and derives its keys anew each time. */
function preparePasswordAsLibpq(client: pg.Client & DriverInternals): void {
  const byDriver = client._handleAuthSASLContinue.bind(client);
  const wire = client.connection as DriverConnection;
  client._handleAuthSASLContinue = async (message: { data: string }): Promise<void> => {
    const { password, saslSession } = client;
    if (typeof password !== "string") return byDriver(message);
    try {
      const { keepKeys, ...answer } = await answerChallenge(password, saslSession.clientNonce, message.data);
      Object.assign(saslSession, answer, { message: "SASLResponse" });
      client.once("connect", keepKeys);
      wire.sendSCRAMClientFinalMessage(answer.response);
    } catch (error) {
      wire.emit("error", error);
    }
  };
}
