// The peer: MapServer as FastCGI under lighttpd, with a login that bypasses row security.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clientOf } from "../support/http.mjs";
import { stopper, writeFiles } from "../support/processes.mjs";
import { PASSWORD, PLAIN_LOGIN, PLAIN_WHERE } from "./data.mjs";
import { mapClasses, STYLES } from "./styles.mjs";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
const output = (program, ...args) => execFileSync(program, args, { env, encoding: "utf8" }).trim();

export const mapServerVersion = () => /version (\S+)/.exec(output("mapserv", "-v"))[1];

/** MapServer reads its mapfile on every request, so each holds one layer. Stated extents save it a query. */
const mapfile = (style, { port, database }) => `MAP
  NAME "bench" EXTENT -180 -85 180 85 IMAGECOLOR 255 255 255
  PROJECTION "init=epsg:4326" END
  ${style.columns ? 'FONTSET "fonts.txt"' : ""}
  SYMBOL NAME "circle" TYPE ELLIPSE FILLED TRUE POINTS 1 1 END END
  OUTPUTFORMAT NAME "png" DRIVER "AGG/PNG" MIMETYPE "image/png" IMAGEMODE RGB END
  OUTPUTFORMAT NAME "geojson" DRIVER "OGR/GEOJSON" MIMETYPE "application/json"
    FORMATOPTION "STORAGE=stream" FORMATOPTION "FORM=SIMPLE" FORMATOPTION "LCO:COORDINATE_PRECISION=6" END
  WEB METADATA
    "ows_enable_request" "*" "ows_srs" "EPSG:4326 EPSG:3857" "ows_onlineresource" "http://127.0.0.1/"
  END END
  LAYER
    NAME "${style.table}" TYPE ${style.type} STATUS ON EXTENT -180 -85 180 85
    CONNECTIONTYPE POSTGIS
    CONNECTION "host=127.0.0.1 port=${port} dbname=${database} user=${PLAIN_LOGIN} password=${PASSWORD}"
    PROCESSING "CLOSE_CONNECTION=DEFER"
    DATA "geom FROM (SELECT * FROM bench.${style.table} WHERE ${PLAIN_WHERE}) AS visible USING UNIQUE id USING srid=4326"
    PROJECTION "init=epsg:4326" END
    METADATA
      "gml_include_items" "all" "gml_featureid" "id" "gml_types" "auto" "wfs_getfeature_formatlist" "geojson"
    END
    ${mapClasses(style)}
  END
END`;

const lighttpdConf = (dir, port, processes) => `
server.modules = ("mod_fastcgi")
server.bind = "127.0.0.1"
server.port = ${port}
server.document-root = "${dir}"
server.upload-dirs = ("${dir}")
server.errorlog = "${dir}/lighttpd.log"
server.max-keep-alive-requests = 65535
server.max-keep-alive-idle = 600
server.stream-response-body = 1
fastcgi.server = ("/ows" => ((
  "socket" => "${dir}/socket", "check-local" => "disable", "max-procs" => ${processes},
  "bin-path" => "${output("sh", "-c", "command -v mapserv")}",
  "bin-environment" => ("MAPSERVER_CONFIG_FILE" => "${dir}/mapserver.conf")
)))
`;

async function unusedPort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

export async function startMapServer(dir, source, processes) {
  const port = await unusedPort();
  const styles = Object.entries(STYLES);
  const maps = styles.map(([name]) => `"${name}" "${dir}/${name}.map"`);
  writeFiles(dir, {
    ...Object.fromEntries(styles.map(([name, style]) => [`${name}.map`, mapfile(style, source)])),
    "fonts.txt": `dejavu ${createRequire(import.meta.url).resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf")}\n`,
    "mapserver.conf": `CONFIG\nENV\nMS_MAP_NO_PATH "1"\nEND\nMAPS\n${maps.join("\n")}\nEND\nEND\n`,
    "lighttpd.conf": lighttpdConf(dir, port, processes),
  });
  const child = spawn("lighttpd", ["-D", "-f", join(dir, "lighttpd.conf")], {
    env,
    stdio: "ignore",
    detached: true,
  });
  // Its whole process group: the FastCGI processes outlive lighttpd, and ignore a gentler signal.
  const stop = stopper(child, () => child.exitCode ?? process.kill(-child.pid, "SIGKILL"));
  const get = clientOf(`http://127.0.0.1:${port}`);
  for (let attempt = 0; attempt < 200 && child.exitCode === null; attempt++) {
    if (await get("/ows?map=dots&SERVICE=WMS&REQUEST=GetCapabilities").catch(() => sleep(50)))
      return { pid: child.pid, get, stop };
  }
  await stop();
  throw new Error(`MapServer did not start: see ${dir}/lighttpd.log.`);
}
