import { readFileSync } from "node:fs";
import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  LineCounter,
  parseDocument,
  type Scalar,
  visit,
} from "yaml";
import type { z } from "zod";
import { messageOf, SetupError } from "../errors.ts";
import { decodeText } from "../text.ts";

/**
 * Reads and checks a YAML file. Whatever is wrong is reported as one line, with the file and its line.
 * A key with no value counts as absent, unless it is among `neverBlank`.
 */
export function readYamlFile<Shape>(
  path: string,
  schema: z.ZodType<Shape>,
  neverBlank: readonly unknown[] = [],
): Shape {
  const lineCounter = new LineCounter();
  const failure = (offset: number, problem: string): SetupError =>
    new SetupError(`${path}, line ${Math.max(1, lineCounter.linePos(offset).line)}: ${problem}`);

  const text = readText(path);
  const noBreakSpaceAt = text.search(/^(?:[ -]*|[^#:\n]*:)\u00a0/m);
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  if (noBreakSpaceAt >= 0)
    throw failure(noBreakSpaceAt, "A no-break space stands where YAML needs an ordinary one.");
  const [syntax] = document.errors;
  if (syntax) {
    throw failure(
      syntax.pos[0],
      syntax.code === "MULTIPLE_DOCS" ? 'A second "---" starts another document. Remove it.' : syntax.message,
    );
  }
  const reviver = (key: unknown, value: unknown): unknown =>
    neverBlank.includes(key) ? value : (value ?? undefined);
  const check = (): z.ZodSafeParseResult<Shape> => {
    try {
      return schema.safeParse(document.toJS({ reviver }) ?? {});
    } catch (error) {
      throw failure(0, messageOf(error));
    }
  };

  // YAML reads 0117, +4411 and 1.10 as numbers. They stay as written unless a number is what is wanted.
  const numbers = new Map<unknown, number>();
  visit(document, {
    Scalar(_key: unknown, scalar: Scalar): void {
      if (typeof scalar.value !== "number" || scalar.source === String(scalar.value)) return;
      numbers.set(scalar, scalar.value);
      scalar.value = scalar.source;
    },
  });
  for (const { path: steps } of check().error?.issues ?? []) {
    const scalar = nodeAt(document, steps);
    if (isScalar(scalar)) scalar.value = numbers.get(scalar) ?? scalar.value;
  }

  const checked = check();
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

/** Unlike `getIn`, this follows aliases. */
function nodeAt(document: Document, steps: readonly PropertyKey[]): unknown {
  return steps.reduce<unknown>((parent, step) => {
    const node = isCollection(parent) ? parent.get(step, true) : undefined;
    return isAlias(node) ? node.resolve(document) : node;
  }, document.contents);
}

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path)).replace(/\r\n?/g, "\n");
  } catch (error) {
    throw new SetupError(`${path}: ${messageOf(error)}`);
  }
}
