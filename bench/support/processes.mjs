import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
}

/** A function that ends the child and waits for it. The child also ends when this process does. */
export function stopper(child, kill = () => child.kill()) {
  const exited = once(child, "exit");
  process.once("exit", kill);
  return async () => {
    process.off("exit", kill);
    kill();
    await exited;
  };
}
