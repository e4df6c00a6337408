import { build } from "./setup/compile.mjs";
import { checkNodeVersion } from "./setup/node-packages.mjs";

checkNodeVersion();
build();
