import { connect as connectSocket } from "node:net";
import type pg from "pg";
import Cursor from "pg-cursor";
import { unavailable } from "../errors.ts";
import type { DatabaseAddress } from "./address.ts";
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
const CLOSE_WAIT_MS = 2000;
const LAST_LOOK_MS = 100;

/** One open connection. Every failure comes out as a ServiceError, and none takes longer than `patienceMs`. */
export class Connection {
  readonly openedAt: number = Date.now();
  /** Settles when the socket has closed, for whatever reason. */
  readonly closed: Promise<void>;
  /** How long the database may stay silent before it is given up for dead; 0 is for ever. */
  patienceMs: number = 0;
  /** How long one statement or batch may take before it is cancelled from here; 0 is for ever. */
  cancelAfterMs: number = 0;
  /** Hears of each failed statement, even one whose failure the work goes on to swallow. */
  onFailure: ((cause: unknown) => void) | undefined;
  readonly #client: pg.Client;
  readonly #address: DatabaseAddress;
  #usable = true;
  /** How to fail each statement that is under way. */
  readonly #running = new Set<(error: Error) => void>();

  constructor(client: pg.Client, address: DatabaseAddress) {
    this.#client = client;
    this.#address = address;
    this.closed = new Promise<void>((resolve) => {
      client.once("end", () => {
        this.#usable = false;
        // The cursor never settles a read that is cut off just as it completes.
        for (const fail of this.#running) fail(new Error("Connection terminated"));
        resolve();
      });
    });
    client.on("error", () => this.close());
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** True also after a failed statement, whose outcome the driver may not have heard yet. */
  get inTransaction(): boolean {
    return this.#client.getTransactionStatus() !== "I";
  }

  /** Runs one statement; or, if there are no bound values, several, giving the last one's result. */
  async run(statement: Sql): Promise<Result> {
    const answer: pg.QueryArrayResult<Row> | pg.QueryArrayResult<Row>[] = await this.#watch(() =>
      this.#client.query<Row>({ ...statement.compile(), rowMode: "array" }),
    );
    const last = [answer].flat().at(-1);
    return { rows: last?.rows ?? [], count: last?.rowCount ?? 0 };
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
    const { text, values } = statement.compile();
    // The cursor writes each protocol message by itself; corked, they go out as one.
    const { stream } = this.#client.connection;
    stream.cork();
    const cursor = this.#client.query(new Cursor<Row>(text, values, { rowMode: "array", types: AS_TEXT }));
    const read = (size: number): Promise<Row[]> => {
      const batch = this.#watch(() => cursor.read(size));
      batch.catch(() => undefined); // awaited later, if the consumer is still there
      return batch;
    };
    let size = FIRST_BATCH_ROWS;
    let next: Promise<Row[]> | undefined = read(size);
    stream.uncork();
    try {
      while (next) {
        const pending = next;
        next = undefined;
        const rows = await pending;
        if (rows.length === size) {
          size = batchSizeAfter(rows);
          next = read(size);
        }
        if (rows.length > 0) yield rows;
      }
    } finally {
      if (next) this.close();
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

  async #watch<T>(start: () => Promise<T>): Promise<T> {
    if (!this.#usable) throw unavailable("The connection to the database was lost. Try again shortly.");
    // If it was this process that was held up, the answer is waiting to be read: look once more.
    const lookOnceMore = (): void => {
      timer = setTimeout(() => this.close(), LAST_LOOK_MS);
    };
    let timer = this.patienceMs ? setTimeout(lookOnceMore, this.patienceMs) : undefined;
    let cancelled = false;
    const cancel = (): void => {
      cancelled = true;
      this.#cancel();
    };
    const canceller = this.cancelAfterMs ? setTimeout(cancel, this.cancelAfterMs) : undefined;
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
      clearTimeout(canceller);
      // A request to cancel that arrives late would hit the next statement.
      if (cancelled) this.close();
    }
  }

  /** A busy backend does not notice its socket closing; the protocol's cancel request stops it. */
  #cancel(): void {
    const { processID, secretKey } = this.#client as pg.Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(16);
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
