const CHUNK_BYTES = 256 * 1024;

/**
 * Collects text as UTF-8. Joining a batch into one string first would keep a million small strings alive
 * until it is sent, and their garbage collection costs more than writing them.
 */
export class Utf8Buffer {
  #bytes: Buffer = Buffer.allocUnsafe(0);
  #length = 0;
  #chunks: Buffer[] = [];

  write(text: string): void {
    // One UTF-16 unit never takes more than three bytes.
    if (this.#length + 3 * text.length > this.#bytes.length) {
      this.#endChunk();
      this.#bytes = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, 3 * text.length));
    }
    this.#length += this.#bytes.write(text, this.#length);
  }

  /** All that was written since the last call. */
  take(): Buffer[] {
    this.#endChunk();
    return this.#chunks.splice(0);
  }

  #endChunk(): void {
    if (this.#length > 0) this.#chunks.push(this.#bytes.subarray(0, this.#length));
    this.#bytes = this.#bytes.subarray(this.#length);
    this.#length = 0;
  }
}
