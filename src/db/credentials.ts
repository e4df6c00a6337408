import { createHmac, randomBytes } from "node:crypto";

/** New in every process, so that a key is of no use for guessing passwords anywhere else. */
const KEY_SECRET: Buffer = randomBytes(32);
const MAX_NAME_BYTES = 63;

/** A login name and its password. The password is a private field: no logger or serialiser can reach it. */
export class Credentials {
  readonly login: string;
  readonly #password: string;
  readonly #key: string;

  constructor(login: string, password: string) {
    this.login = login;
    this.#password = password;
    this.#key = createHmac("sha256", KEY_SECRET)
      .update(JSON.stringify([login, password]))
      .digest("base64");
  }

  /** Stands for name and password together: a wrong password finds nothing that the right one left. */
  get key(): string {
    return this.#key;
  }

  /** Stands for the name alone, in any case. */
  get nameKey(): string {
    return createHmac("sha256", KEY_SECRET).update(this.login.toLowerCase()).digest("base64");
  }

  /**
   * The driver swaps an empty name or password for PGUSER or PGPASSWORD, a NUL starts a new start-up
   * parameter, and PostgreSQL cuts a long name down to another login's.
   */
  get wellFormed(): boolean {
    const usable = (text: string): boolean => text !== "" && !text.includes("\0");
    return usable(this.login) && usable(this.#password) && Buffer.byteLength(this.login) <= MAX_NAME_BYTES;
  }

  /** The same, under the name that PostgreSQL makes of an unquoted identifier. */
  folded(): Credentials {
    const login = this.login.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    return login === this.login ? this : new Credentials(login, this.#password);
  }

  revealPassword(): string {
    return this.#password;
  }
}
