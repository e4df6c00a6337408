import { join } from "node:path";
import { outputOf, PYTHON } from "../support/programs.ts";

const FOLDER = new URL(".", import.meta.url).pathname;

/** Runs a script of this folder once, and gives a function that looks up what each of its calls returned. */
export async function sweep(script: string, given: object, env = {}) {
  const options = { input: JSON.stringify(given), env };
  const outcomes = JSON.parse(await outputOf(PYTHON, ["-B", join(FOLDER, script)], options));
  return (service: string, call?: string) => {
    // A call has no outcome of its own if the client could not connect.
    const { value, error } = outcomes[`${service} ${call}`] ?? outcomes[service];
    if (error) throw new Error(error);
    return value;
  };
}
