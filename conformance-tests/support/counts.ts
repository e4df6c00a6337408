import { PASSWORD } from "./database.ts";
import { outputOf } from "./programs.ts";

/** The features of a layer as one client gets them, or else the failure as an error. */
export async function featuresOf(client, typeNames: string, parameters = {}) {
  const response = await client.wfs({
    request: "GetFeature",
    typeNames,
    outputFormat: "application/json",
    ...parameters,
  });
  if (response.status !== 200) throw new Error(`${response.status}: ${response.text}`);
  return response.json.features;
}

export async function countWithOgrinfo(server, login: string, layer: string) {
  const env = { GDAL_HTTP_AUTH: "BASIC", GDAL_HTTP_USERPWD: `${login}:${PASSWORD}` };
  const report = await outputOf("ogrinfo", ["-ro", "-so", `WFS:${server.url}/wfs`, layer], { env });
  return Number(/Feature Count: (\d+)/.exec(report)?.[1]);
}
