import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, SetupError } from "../../base/errors.ts";

const STARTER = new URL("./starter/", import.meta.url);

/** A file that is already there is kept. */
export function init(dir: string): void {
  try {
    for (const folder of readdirSync(STARTER)) {
      mkdirSync(join(dir, folder), { recursive: true });
      for (const file of readdirSync(new URL(folder, STARTER))) {
        const target = join(dir, folder, file);
        const exists = existsSync(target);
        if (!exists) writeFileSync(target, readFileSync(new URL(`${folder}/${file}`, STARTER)));
        console.log(`${exists ? "Kept " : "Wrote"} ${target}`);
      }
    }
  } catch (error) {
    throw new SetupError(`Cannot write to ${dir} (${messageOf(error)}): choose another folder.`);
  }
  console.log(
    `Serve with them: sightline serve --config ${dir} --database-url postgres://host:5432/database`,
  );
}
