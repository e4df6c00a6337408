import { once } from "node:events";
import { createInterface } from "node:readline";

/** A pipe delivers the answers to all of a command's questions at once. */
const unread: string[] = [];

/** The next line of standard input, if there is one. */
export async function nextLine(): Promise<string | undefined> {
  if (unread.length === 0 && !process.stdin.readableEnded) {
    const input = createInterface({ input: process.stdin, terminal: false });
    input.on("line", (line) => unread.push(line));
    await Promise.race([once(input, "line"), once(input, "close")]);
    input.close();
  }
  return unread.shift();
}
