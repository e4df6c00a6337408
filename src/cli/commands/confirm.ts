import { Option } from "commander";
import { SetupError } from "../../base/errors.ts";
import { print } from "./common.ts";
import { nextLine } from "./input.ts";

export interface ConfirmFlags {
  yes?: boolean;
}

/** No variable sets this one: an answer is given to one command at a time. */
export function yesOption(): Option {
  return new Option("-y, --yes", "do not ask first");
}

/** The next line of standard input, or an empty one if there is none. */
export async function ask(question: string): Promise<string> {
  if (process.stdin.isTTY) process.stderr.write(question);
  return ((await nextLine()) ?? "").trim().toLowerCase();
}

/** Says what will change, and goes on only with a yes. */
export async function confirm(consequences: readonly string[], { yes }: ConfirmFlags): Promise<void> {
  for (const consequence of consequences) print(consequence);
  if (yes || /^y(es)?$/.test(await ask("Go ahead? [y/N] "))) return;
  throw new SetupError("Nothing was changed. To go ahead without being asked, add --yes.");
}
