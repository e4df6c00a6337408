import { describeAddress } from "../db/address.ts";
import { startServer } from "./server.ts";
import { publicLoginFromEnvironment, type ServeFlags, toSettings } from "./settings.ts";
import { stopRequested } from "./signals.ts";

export async function serve(flags: ServeFlags): Promise<void> {
  const settings = toSettings(flags, publicLoginFromEnvironment());
  const stopping = stopRequested();
  const server = await startServer(settings);
  console.log(`Sightline is serving ${describeAddress(settings.database)} at ${server.url}`);
  await stopping;
  await server.stop();
}
