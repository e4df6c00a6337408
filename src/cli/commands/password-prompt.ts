import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { SetupError } from "../../errors.ts";

/** Asked for twice on a terminal, or else the first line of standard input. Never from an argument. */
export async function readNewPassword(login: string): Promise<string> {
  if (!process.stdin.isTTY) return (await text(process.stdin)).split(/\r?\n/, 1).join("");
  const silent = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const terminal = createInterface({ input: process.stdin, output: silent, terminal: true, historySize: 0 });
  terminal.on("SIGINT", () => process.exit(130));
  const ask = async (question: string): Promise<string> => {
    process.stderr.write(question);
    const answer = await terminal.question("");
    process.stderr.write("\n");
    return answer;
  };
  try {
    const password = await ask(`New password for ${login}: `);
    if (password === (await ask("Again: "))) return password;
    throw new SetupError("The two passwords differ.");
  } finally {
    terminal.close();
  }
}
