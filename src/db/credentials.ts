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

  /** A cache key for name and password together, so a wrong password never finds the right one's entries. */
  get key(): string {
    return this.#key;
  }

  /** A cache key for the name alone, ignoring letter case. */
  get nameKey(): string {
    return createHmac("sha256", KEY_SECRET).update(this.login.toLowerCase()).digest("base64");
  }

  /**
   * Whether these are safe to send. The driver replaces an empty name or password with PGUSER or PGPASSWORD,
   * a NUL starts a new start-up parameter, and PostgreSQL truncates a long name, perhaps to another login's.
   */
  get wellFormed(): boolean {
    const usable = (text: string): boolean => text !== "" && !text.includes("\0");
    return usable(this.login) && usable(this.#password) && Buffer.byteLength(this.login) <= MAX_NAME_BYTES;
  }

  /** These credentials with the name in lower case, as PostgreSQL folds an unquoted identifier. */
  folded(): Credentials {
    const login = this.login.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    return login === this.login ? this : new Credentials(login, this.#password);
  }

  revealPassword(): string {
    return this.#password;
  }
}
