import type { Duplex } from "node:stream";
import pg from "pg";
import { messageOf } from "../base/errors.ts";
import { answerChallenge } from "./scram.ts";

/** The parts of the driver that its types leave out. */
interface Wire extends pg.Connection {
  attachListeners: (stream: Duplex) => void;
  sendSCRAMClientFinalMessage: (response: string) => void;
}
interface Internals {
  saslSession: { clientNonce: string };
  _handleAuthSASLContinue: (message: { data: string }) => Promise<void>;
}

/** The driver's client, mended where it would end the process or disagree with libpq. */
export function createClient(config: pg.ClientConfig): pg.Client {
  const client = new pg.Client(config);
  containFaults(client.connection as Wire);
  preparePasswordAsLibpq(client as pg.Client & Internals);
  return client;
}

/** The driver reads messages in the socket's own handler, where whatever it throws has nobody to catch it. */
function containFaults(wire: Wire): void {
  const attach = wire.attachListeners.bind(wire);
  wire.attachListeners = (stream: Duplex): void => {
    attach(stream);
    const readers = stream.listeners("data") as ((bytes: Buffer) => void)[];
    stream.removeAllListeners("data").on("data", (bytes: Buffer): void => {
      try {
        for (const read of readers) read(bytes);
      } catch (error) {
        stream.destroy(new Error(messageOf(error), { cause: error }));
      }
    });
  };
  // The driver passes a message of an unknown kind on as a statement's error, and would go on reading.
  wire.on("errorMessage", (error: pg.DatabaseError): void => {
    if (!error.code && !error.severity) throw error;
  });
}

/** The driver normalises even those passwords that PostgreSQL takes as they stand. */
function preparePasswordAsLibpq(client: pg.Client & Internals): void {
  const byDriver = client._handleAuthSASLContinue.bind(client);
  const wire = client.connection as Wire;
  client._handleAuthSASLContinue = async (message: { data: string }): Promise<void> => {
    const { password, saslSession } = client;
    if (typeof password !== "string" || /^\p{ASCII}*$/u.test(password)) return byDriver(message);
    try {
      const answer = await answerChallenge(password, saslSession.clientNonce, message.data);
      Object.assign(saslSession, answer, { message: "SASLResponse" });
      wire.sendSCRAMClientFinalMessage(answer.response);
    } catch (error) {
      wire.emit("error", error);
    }
  };
}
