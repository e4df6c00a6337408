import { connect as connectSocket } from "node:net";
import type pg from "pg";
import { unavailable } from "../base/errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { type BatchRequest, fetchBatch } from "./portal.ts";
import type { Sql } from "./sql.ts";
import { statementError } from "./sqlstate.ts";

/** Values stay in PostgreSQL's own text form, so no number or time is rounded on its way through. */
export type Row = (string | null)[];

export interface Result {
  rows: Row[];
  /** How many rows the statement returned or changed. */
  count: number;
}

export const AS_TEXT: pg.CustomTypesConfig = {
  getTypeParser: (() =>
    (text: string): string =>
      text) as pg.CustomTypesConfig["getTypeParser"],
};

const FIRST_BATCH_ROWS = 500;
const MAX_BATCH_ROWS = 2000;
const BATCH_CHARACTERS = 1_000_000;
const CANCEL_REQUEST_CODE = 80877102;
const CANCEL_REQUEST_BYTES = 16;
/** The transaction status of a connection that is in no transaction. */
const IDLE = "I";
const WARNING_CLASS = "01";
const CLOSE_WAIT_MS = 2000;
const RECHECK_MS = 100;

/** One open connection. Every failure is a ServiceError, and no statement outlasts `responseTimeoutMs`. */
export class Connection {
  readonly openedAt: number = Date.now();
  /** Settles when the socket has closed, for whatever reason. */
  readonly closed: Promise<void>;
  /** How long to wait for the database to answer before closing the connection; 0 is no limit. */
  responseTimeoutMs: number = 0;
  /** Called for each failed statement, even if the caller then catches the error. */
  onFailure: ((cause: unknown) => void) | undefined;
  /** Called with each WARNING and its hint. */
  onWarning: ((text: string) => void) | undefined;
  readonly #client: pg.Client;
  readonly #address: DatabaseAddress;
  #usable = true;
  #portalCount = 0;
  /** Portals that were read to the end. They are closed when the next one opens, which saves a round trip. */
  readonly #finishedPortals: string[] = [];
  /** The reject function of each running statement. */
  readonly #running = new Set<(error: Error) => void>();

  constructor(client: pg.Client, address: DatabaseAddress) {
    this.#client = client;
    this.#address = address;
    this.closed = new Promise<void>((resolve) => {
      client.once("end", () => {
        this.#usable = false;
        for (const fail of this.#running) fail(new Error("Connection terminated"));
        resolve();
      });
    });
    client.on("error", () => this.close());
    client.on("notice", ({ code, message, hint }) => {
      if (code?.startsWith(WARNING_CLASS)) this.onWarning?.([message, hint].filter(Boolean).join(" "));
    });
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** Also true after a failed statement, since the driver may not yet have received the new status. */
  get inTransaction(): boolean {
    return this.#client.getTransactionStatus() !== IDLE;
  }

  /** Runs one statement; or, if there are no bound values, several, giving the last one's result. */
  async run(statement: Sql): Promise<Result> {
    return (await this.runEach(statement)).at(-1) ?? { rows: [], count: 0 };
  }

  /** Gives the result of each of several statements. */
  async runEach(statements: Sql): Promise<Result[]> {
    const answer: pg.QueryArrayResult<Row> | pg.QueryArrayResult<Row>[] = await this.#execute(() =>
      this.#client.query<Row>({ ...statements.compile(), rowMode: "array" }),
    );
    return [answer].flat().map(({ rows, rowCount }) => ({ rows, count: rowCount ?? 0 }));
  }

  async rows(statement: Sql): Promise<Row[]> {
    return (await this.run(statement)).rows;
  }

  /** The first value of the first row. */
  async value(statement: Sql): Promise<string | null> {
    return (await this.rows(statement))[0]?.[0] ?? null;
  }

  /** The first value of the first row, which the statement builds as JSON of the stated shape. */
  async json<Shape>(statement: Sql): Promise<Shape> {
    return JSON.parse((await this.value(statement)) ?? "null") as Shape;
  }

  /**
   * Streams a result in batches of about a megabyte. The database works on the next batch while the
   * consumer handles this one, and waits when the consumer does.
   */
  async *batches(statement: Sql): AsyncGenerator<Row[]> {
    const portal = `sightline_${this.#portalCount++}`;
    const read = (rows: number, opening?: BatchRequest["opening"]): Promise<Row[]> => {
      const batch = this.#execute(() => fetchBatch(this.#client, { portal, rows, opening }));
      batch.catch(() => undefined); // awaited later, if the consumer is still there
      return batch;
    };
    // Outside a transaction, a portal does not outlive its first batch.
    let size = this.inTransaction ? FIRST_BATCH_ROWS : 0;
    const opening = { ...statement.compile(), finishedPortals: this.#finishedPortals.splice(0) };
    let next: Promise<Row[]> | undefined = read(size, opening);
    try {
      while (next) {
        const pending = next;
        next = undefined;
        const rows = await pending;
        if (size > 0 && rows.length === size) {
          size = batchSizeAfter(rows);
          next = read(size);
        }
        if (rows.length > 0) yield rows;
      }
    } finally {
      if (next) this.close();
      else this.#finishedPortals.push(portal);
    }
  }

  /** Ends the connection, and first any statement that is running on it. */
  close(): void {
    if (!this.#usable) return;
    this.#usable = false;
    if (this.#running.size > 0) this.#cancel();
    void this.#client.end();
    const timer = setTimeout(() => this.#client.connection.stream.destroy(), CLOSE_WAIT_MS);
    void this.closed.then(() => clearTimeout(timer));
  }

  async #execute<T>(start: () => Promise<T>): Promise<T> {
    if (!this.#usable) throw unavailable("The connection to the database was lost. Try again shortly.");
    // If this process was blocked, the answer may be waiting unread in the socket, so allow time to read it.
    const closeUnlessAnswered = (): void => {
      timer = setTimeout(() => this.close(), RECHECK_MS);
    };
    let timer = this.responseTimeoutMs ? setTimeout(closeUnlessAnswered, this.responseTimeoutMs) : undefined;
    let fail: (error: Error) => void = () => undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        fail = reject;
        this.#running.add(fail);
        start().then(resolve, reject);
      });
    } catch (cause) {
      this.onFailure?.(cause);
      throw statementError(cause);
    } finally {
      this.#running.delete(fail);
      clearTimeout(timer);
    }
  }

  /** A busy backend notices its socket closing late, or never; the protocol's cancel request stops it. */
  #cancel(): void {
    const { processID, secretKey } = this.#client as pg.Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(CANCEL_REQUEST_BYTES);
    for (const [index, word] of [request.length, CANCEL_REQUEST_CODE, processID, secretKey].entries()) {
      request.writeInt32BE(word, index * 4);
    }
    const { host, port } = this.#address;
    const socket = host.startsWith("/")
      ? connectSocket(`${host}/.s.PGSQL.${port}`)
      : connectSocket(port, host);
    socket.on("error", () => socket.destroy()).setTimeout(CLOSE_WAIT_MS, () => socket.destroy());
    socket.resume().write(request);
  }
}

function batchSizeAfter(rows: Row[]): number {
  let characters = 1;
  for (const row of rows) for (const value of row) characters += value?.length ?? 0;
  const fitting = Math.ceil((rows.length * BATCH_CHARACTERS) / characters);
  return Math.min(fitting, MAX_BATCH_ROWS);
}
