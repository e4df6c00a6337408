import { prepare } from "./setup/prepare.mjs";

await prepare("bench");
await import("../bench/main.mjs");
