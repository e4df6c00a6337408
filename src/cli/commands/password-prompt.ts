import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { SetupError } from "../../base/errors.ts";
import { passwordProblem } from "../../kit/passwords.ts";

/** Asked for twice on a terminal, or else the first line of standard input. Never from an argument. */
export async function readNewPassword(login: string): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  const silent = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const input = createInterface({ input: process.stdin, output: silent, terminal, historySize: 0 });
  input.on("SIGINT", () => process.exit(130));
  // Unlike question(), this keeps a line that was pasted ahead, and ends on Ctrl-D.
  const lines = input[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    if (terminal) process.stderr.write(question);
    const line = await lines.next();
    if (terminal) process.stderr.write("\n");
    if (line.done) throw new SetupError("No password was given: type one, or pipe it to standard input.");
    return line.value;
  };
  try {
    const password = await ask(`New password for ${login}: `);
    const problem = passwordProblem(password);
    if (problem) throw new SetupError(problem);
    if (!terminal || password === (await ask("Again: "))) return password;
    throw new SetupError("The two passwords differ. Try again.");
  } finally {
    input.close();
  }
}
