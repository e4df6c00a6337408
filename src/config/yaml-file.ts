import { readFileSync } from "node:fs";
import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import type { z } from "zod";
import { messageOf, SetupError } from "../errors.ts";
import { decodeText } from "../text.ts";

/** Reads and checks a YAML file. Whatever is wrong is reported as one line, with the file and its line. */
export function readYamlFile<Shape>(path: string, schema: z.ZodType<Shape>): Shape {
  const lineCounter = new LineCounter();
  const failure = (offset: number, problem: string): SetupError =>
    new SetupError(`${path}, line ${Math.max(1, lineCounter.linePos(offset).line)}: ${problem}`);

  const document = parseDocument(readText(path), { lineCounter, prettyErrors: false, merge: true });
  const [syntax] = document.errors;
  if (syntax) throw failure(syntax.pos[0], syntax.message);
  let content: unknown;
  try {
    content = document.toJS({ reviver: (_key: unknown, value: unknown): unknown => value ?? undefined });
  } catch (error) {
    throw failure(0, messageOf(error));
  }

  const checked = schema.safeParse(content ?? {});
  if (checked.success) return checked.data;
  // A misspelt key also makes a required one seem absent; the misspelling is the cause.
  const issue =
    checked.error.issues.find(({ code }) => code === "unrecognized_keys") ?? checked.error.issues[0];
  const steps = issue?.path ?? [];
  let node = document.getIn(steps, true) ?? document.getIn(steps.slice(0, -1), true);
  if (issue?.code === "unrecognized_keys" && isMap(node)) {
    node = node.items.find(({ key }) => isScalar(key) && key.value === issue.keys[0])?.key;
  }
  const offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  throw failure(offset, [steps.join("."), issue?.message].filter(Boolean).join(": "));
}

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path)).replace(/\r\n?/g, "\n");
  } catch (error) {
    throw new SetupError(`${path}: ${messageOf(error)}`);
  }
}
