import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { SetupError } from "../../base/errors.ts";
import { passwordProblem } from "../../kit/passwords.ts";
import { nextLine } from "./input.ts";

/** Asked for twice on a terminal, or else the first line of standard input. Never from an argument. */
export async function readNewPassword(login: string): Promise<string> {
  return process.stdin.isTTY ? askTwice(login) : acceptable(await nextLine());
}

function acceptable(password: string | undefined): string {
  if (password === undefined)
    throw new SetupError("No password was given: type one, or pipe it to standard input.");
  const problem = passwordProblem(password);
  if (problem) throw new SetupError(problem);
  return password;
}

async function askTwice(login: string): Promise<string> {
  const silent = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const input = createInterface({ input: process.stdin, output: silent, terminal: true, historySize: 0 });
  input.on("SIGINT", () => process.exit(130));
  // Unlike question(), this keeps a line that was pasted ahead, and ends on Ctrl-D.
  const lines = input[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string | undefined> => {
    process.stderr.write(question);
    const line = await lines.next();
    process.stderr.write("\n");
    return line.done ? undefined : line.value;
  };
  try {
    const password = acceptable(await ask(`New password for ${login}: `));
    if (password === (await ask("Again: "))) return password;
    throw new SetupError("The two passwords differ. Try again.");
  } finally {
    input.close();
  }
}
