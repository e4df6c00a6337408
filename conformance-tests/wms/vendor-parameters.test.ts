/** The parameters of GeoServer, MapServer and QGIS Server, in WMS and WFS: honoured, refused or ignored. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { WFS_PARAMETERS } from "../../src/services/wfs/vendor-parameters.ts";
import { WMS_PARAMETERS } from "../../src/services/wms/vendor-parameters.ts";
import { repository } from "../support/files.ts";
import { wfsBody } from "../support/wfs.ts";
import {
  area,
  BLUE,
  column,
  GREEN,
  identifying,
  MAP,
  pixelsOf,
  RED,
  serveMaps,
  sld,
  square,
  WHITE,
  where,
} from "../support/wms.ts";
import { exceptionIn, parseXml } from "../support/xml.ts";

const rule = (name, colour) => `<Name>${name}</Name>${where("kind", name)}${area(colour)}`;
const { client, draw } = await serveMaps(
  `CREATE TABLE t.sites (id int PRIMARY KEY, name text, seen timestamptz, geom geometry(Point, 4326));
   INSERT INTO t.sites VALUES (0, 'far', '2020-01-01Z', 'POINT(9 9)'), (1, 'd|e', '2020-02-29 12:30Z', 'POINT(0.2 0.5)'),
     (2, 'c "x"', '2020-12-31 23:59:59Z', 'POINT(0.4 0.5)'), (3, 'b', '2021-01-01Z', 'POINT(0.6 0.5)'), (4, NULL, NULL, 'POINT(0.8 0.5)');
   CREATE VIEW t.keyless AS SELECT name, geom FROM t.sites;
   CREATE TABLE t.zones (id int PRIMARY KEY, kind text, geom geometry(Polygon, 4326));
   INSERT INTO t.zones VALUES (1, 'red', ST_MakeEnvelope(0, 0, 0.6, 1)), (2, 'blue', ST_MakeEnvelope(0.4, 0, 1, 1));
   CREATE VIEW t.names AS SELECT * FROM t.sites WHERE id = 3;
   CREATE SCHEMA other; CREATE TABLE other.sites (geom geometry(Point, 4326));
   GRANT USAGE ON SCHEMA other TO PUBLIC; GRANT SELECT ON other.sites TO PUBLIC`,
  {
    sites: { dots: sld(square(GREEN)) },
    keyless: { dots: sld(square(GREEN)) },
    zones: { zones: sld(rule("red", RED), rule("blue", BLUE)) },
    names: { names: sld(`<TextSymbolizer><Label>${column("name")}</Label></TextSymbolizer>`) },
  },
  { groups: { all: { layers: ["t:zones", "t:sites"] } } },
);

const REQUESTS = {
  GetCapabilities: { request: "GetCapabilities" },
  GetMap: { ...MAP, layers: "t:sites" },
  GetFeatureInfo: identifying("t:sites", 20, 50),
  GetLegendGraphic: { request: "GetLegendGraphic", layer: "t:zones" },
  GetFeature: { request: "GetFeature", typeName: "t:sites", outputFormat: "csv" },
  GetPropertyValue: { request: "GetPropertyValue", typeName: "t:sites", valueReference: "name" },
};
const getFeature = (more) => client.wfs({ ...REQUESTS.GetFeature, ...more });
const identify = async (more) => (await client.wms({ ...REQUESTS.GetFeatureInfo, ...more })).json.features;
const legend = async (more) => pixelsOf(await client.wms({ ...REQUESTS.GetLegendGraphic, ...more }));

describe.each([
  ["wfs", WFS_PARAMETERS],
  ["wms", WMS_PARAMETERS],
])("the table of %s", (service, table) => {
  const page = readFileSync(join(repository, `docs/reference/${service}.md`), "utf8");
  const codeIn = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, name]) => name);
  const rowsUnder = (heading) =>
    page
      .split(`\n| ${heading} |`)[1]
      .split("\n\n")[0]
      .split("\n")
      .slice(2)
      .map((row) => row.split("|").slice(1));
  const namesIn = (groups) => groups.flatMap(({ names }) => names).sort();
  const casesOf = (groups) =>
    groups.flatMap(({ names, operations }) =>
      names.flatMap((name) =>
        operations.filter((each) => REQUESTS[each]).map((operation) => [name, operation]),
      ),
    );
  async function answer(operation, name?, value?) {
    const [parameter, option] = name?.replace("*", "x").split("=") ?? [];
    const more = parameter && { [parameter.toLowerCase()]: option ? `${option}:${value}` : value };
    const { bytes } = await client[service]({ ...REQUESTS[operation], ...more });
    return bytes.toString("latin1").replace(/timeStamp="[^"]+"/, "");
  }

  test("is what the manual says", () => {
    const listed = (heading) =>
      rowsUnder(heading)
        .flatMap(([names]) => codeIn(names))
        .sort();
    expect(listed("Refused")).toEqual(namesIn(table.refused));
    expect(listed("Ignored")).toEqual(namesIn(table.ignored));
    const described = page.split("## Other servers' parameters")[0];
    const isDescribed = (name) => new RegExp(`\`(${name}|${name.split("=").at(-1)})[\`=:]`).test(described);
    expect(namesIn(table.honoured).filter((name) => !isDescribed(name))).toEqual([]);
  });

  test("refuses by name, unless the value changes nothing", async () => {
    const harmless = new Map(
      rowsUnder("Refused").flatMap(([names, unless]) =>
        codeIn(names).map((name) => [name, /^ `(.+)` $/.exec(unless)?.[1] ?? ""]),
      ),
    );
    for (const [name, operation] of casesOf(table.refused)) {
      const { text } = exceptionIn(await answer(operation, name, "centroid"));
      expect(text.toLowerCase()).toContain(`${name.replace("*", "x").toLowerCase()} is not supported.`);
      expect(await answer(operation, name, harmless.get(name)), name).not.toContain("ExceptionReport");
    }
  });

  test("ignores what changes nothing", async () => {
    const plain = {};
    for (const [name, operation] of casesOf(table.ignored)) {
      plain[operation] ??= await answer(operation);
      expect(await answer(operation, name, "7"), name).toBe(plain[operation]);
    }
    expect(Object.values(plain).join()).not.toContain("ExceptionReport");
  });

  test("NAMESPACE lists one schema", async () => {
    const layers = async (namespace) =>
      parseXml((await client[service]({ request: "GetCapabilities", namespace })).text)
        .texts("Name")
        .filter((name) => name.endsWith(":sites"));
    expect(await layers("other")).toEqual(["other:sites"]);
    expect((await layers("xmlns(t,urn:t)")).sort()).toEqual(["other:sites", "t:sites"]);
  });

  test("an exception comes as JSON, and JSONP is refused", async () => {
    const request =
      service === "wfs"
        ? { ...REQUESTS.GetFeature, outputFormat: "text/javascript" }
        : { ...REQUESTS.GetFeatureInfo, info_format: "text/javascript" };
    const { type, json } = await client[service]({
      ...request,
      exceptions: "application/json",
      format_options: "callback:f",
    });
    expect(type).toMatch(/^application\/json/);
    expect(json.exceptions).toEqual([
      {
        code: expect.stringMatching(/^Invalid/),
        locator: expect.stringMatching(/format/i),
        text: expect.stringContaining('"text/javascript" is not offered'),
      },
    ]);
  });
});

describe("a map", () => {
  const drawn = async (more) => {
    const { at } = await draw({ layers: "t:sites", ...more });
    return [1, 2, 3, 4].filter((id) => at(id * 20, 50) === GREEN);
  };

  test.each([
    [{ featureid: "sites.1,sites.3,zones.2" }, [1, 3]],
    [{ featureid: "sites.1,sites.3", cql_filter: "id > 1" }, [3]],
    [{ maxFeatures: 2 }, [1, 2]],
    [{ maxFeatures: 2, startIndex: 1, sortBy: "id D" }, [2, 3]],
    [{ startIndex: 1, cql_filter: "id <> 2" }, [3, 4]],
    [{ maxFeatures: 1, sortBy: "name", layers: "t:keyless" }, [3]],
    [{ time: "2020" }, [1, 2]],
    [{ time: "2020-02" }, [1]],
    [{ time: "2020-12-31" }, [2]],
    [{ time: "2020-02-29T12Z" }, [1]],
    [{ time: "2020-02-29T12:00:00Z" }, []],
    [{ time: "2020-02-29T12:30:00.000Z,2021" }, [1, 3]],
    [{ time: "2020-03/present/P1D" }, [2, 3]],
    [{ time: "1700000000000" }, [1, 2, 3, 4]],
    [{ time: "never", layers: "t:keyless" }, [1, 2, 3, 4]],
    [{ tiled: true, tilesorigin: "0,0", attribution: "Me", identify: false, _: 1 }, [1, 2, 3, 4]],
  ])("with %j draws %j", async (parameters, ids) => {
    expect(await drawn(parameters)).toEqual(ids);
  });

  test.each([
    [{ time: "never" }, "InvalidDimensionValue"],
    [{ time: "2020-13" }, "InvalidDimensionValue"],
    [{ time: "2021/2020" }, "InvalidDimensionValue"],
    [{ time: "2020/2021/2022" }, "InvalidDimensionValue"],
    [{ time: "current" }, "InvalidDimensionValue"],
    [{ elevation: "10" }, "InvalidDimensionValue"],
    [{ opacities: "256" }, "InvalidParameterValue"],
    [{ opacities: "1,2" }, "InvalidParameterValue"],
    [{ sortBy: "nothing" }, "InvalidParameterValue"],
    [{ maxFeatures: "-1" }, "InvalidParameterValue"],
  ])("with %j is %s", async (parameters, code) => {
    expect(exceptionIn((await client.wms({ ...REQUESTS.GetMap, ...parameters })).text).code).toBe(code);
  });

  test("SORTBY decides which feature lies on top, and is identified", async () => {
    const onTop = async (sortBy) => [
      (await draw({ layers: "t:sites,t:zones", sortBy })).at(50, 10),
      (await identify({ ...identifying("t:zones", 50, 10), layers: "t:sites,t:zones", sortBy }))[0].id,
    ];
    expect(await onTop(undefined)).toEqual([BLUE, "zones.2"]);
    expect(await onTop("(),(kind A)")).toEqual([RED, "zones.1"]);
  });

  test("OPACITIES fades each layer as a whole, and its labels", async () => {
    const { at } = await draw({ layers: "t:zones,t:sites", opacities: "128,255" });
    expect([at(10, 10), at(50, 10), at(20, 50)]).toEqual([
      expect.stringMatching(/^ff(7e|7f|80){2}ff$/),
      expect.stringMatching(/^(7e|7f|80){2}ffff$/),
      GREEN,
    ]);
    const darkest = async (opacities) =>
      Math.min(
        ...(await draw({ layers: "t:names", opacities }))
          .colours()
          .map((colour) => Number.parseInt(colour.slice(0, 2), 16)),
      );
    expect(await darkest(255)).toBeLessThan(100);
    expect(await darkest(100)).toSatisfy((red) => red > 150 && red < 230);
    expect((await draw({ layers: "all,t:names", opacities: 0 })).colours()).toEqual([WHITE]);
  });

  test("may have a size with a fraction, and be clicked at its very edge", async () => {
    const size = { width: "100.23", height: "99.6" };
    expect(await draw({ layers: "t:zones", ...size })).toMatchObject({ width: 100, height: 100 });
    expect(await identify({ ...identifying("t:zones", 100.1, 99.5), ...size, buffer: 2.5 })).toMatchObject([
      { id: "zones.2" },
    ]);
  });

  test("may be a download, and capabilities of 1.1.1 may be text/xml", async () => {
    const { headers } = await client.wms({ ...REQUESTS.GetMap, "content-disposition": "attachment" });
    expect(headers.get("content-disposition")).toMatch(/^attachment; filename="map.png"/);
    expect(
      (await client.wms({ request: "GetCapabilities", version: "1.1.1", format: "text/xml" })).type,
    ).toBe("text/xml");
  });
});

describe("GetFeatureInfo", () => {
  test.each([
    [{}, 0],
    [{ radius: 9 }, 1],
    [{ fi_point_tolerance: 9, buffer: 1 }, 1],
    [{ fi_line_tolerance: 9, fi_polygon_tolerance: 9 }, 0],
    [{ radius: 9, time: "2021" }, 0],
    [{ radius: 9, featureid: "sites.2" }, 0],
  ])("beside a point, with %j, finds %i", async (parameters, count) => {
    expect(await identify({ j: 62, ...parameters })).toHaveLength(count);
  });

  test("gives the properties that are named for each layer", async () => {
    const found = await identify({
      ...identifying("t:zones,t:sites", 20, 50),
      propertyName: "(kind)(geom,name)",
    });
    expect(found.map(({ geometry, properties }) => [geometry?.type, properties])).toEqual([
      ["Point", { name: "d|e" }],
      [undefined, { kind: "red" }],
    ]);
  });
});

describe("a legend", async () => {
  const plain = await legend({});

  test("takes its colours, font and resolution from LEGEND_OPTIONS", async () => {
    const large = await legend({
      legend_options: "fontSize:40;fontColor:0x00FF00;bgColor:0xFFFF00;fontAntiAliasing:true",
    });
    expect([large.height, large.at(large.width - 1, 0)]).toEqual([100, "ffff00ff"]);
    expect(large.colours()).toContain(GREEN);
    expect((await legend({ legend_options: "dpi:181.4" })).height).toBe(2 * plain.height);
    expect((await legend({ legend_options: "labelMargin:15" })).width).toBe(plain.width + 20);
    for (const legend_options of ["fontStyle:bold", "fontName:Courier"])
      expect((await legend({ legend_options })).width).toBeGreaterThan(plain.width);
  });

  test("leaves out labels and headings, or labels one rule", async () => {
    for (const off of [{ legend_options: "forceLabels:off" }, { ruleLabel: "FALSE" }])
      expect(await legend(off)).toMatchObject({ width: 20, height: 40 });
    expect(await legend({ rule: "blue", legend_options: "forceLabels:on" })).toMatchObject({
      width: plain.width,
      height: 20,
    });
    const heights = [{}, { legend_options: "forceTitles:off" }, { layerTitle: "false" }].map(
      async (more) => (await legend({ layer: "all", ...more })).height,
    );
    expect(await Promise.all(heights)).toEqual([80, 60, 60]);
  });

  test.each(["fontSize:1000", "fontColor:dusk", "forceLabels:maybe"])(
    "refuses %s by name",
    async (legend_options) => {
      const { text } = await client.wms({ ...REQUESTS.GetLegendGraphic, legend_options });
      expect(exceptionIn(text).locator).toBe(legend_options.split(":")[0]);
    },
  );
});

describe("GetFeature", () => {
  const TWO = { featureId: "sites.1,sites.4", propertyName: "id,name" };

  test.each([
    ["csvSeparator:semicolon", "FID;id;name\r\nsites.1;1;d|e\r\nsites.4;4;\r\n"],
    ["filename:a.csv;CSVSEPARATOR:\\;", "FID;id;name\r\nsites.1;1;d|e\r\nsites.4;4;\r\n"],
    ["csvSeparator:|", 'FID|id|name\r\nsites.1|1|"d|e"\r\nsites.4|4|\r\n'],
    ["csvSeparator:tab", "FID\tid\tname\r\nsites.1\t1\td|e\r\nsites.4\t4\t\r\n"],
  ])("writes CSV with %s", async (format_options, csv) => {
    expect((await getFeature({ ...TWO, format_options })).text).toBe(`\uFEFF${csv}`);
  });

  test.each([
    ["true", ["sites.2", "sites.4"]],
    ["false", [undefined, undefined]],
    ["name", ['c "x"', undefined]],
  ])("takes GeoJSON's ids from id_policy:%s", async (policy, ids) => {
    const { json } = await getFeature({
      featureId: "sites.2,sites.4",
      outputFormat: "json",
      format_options: `id_policy:${policy}`,
    });
    expect(json.features.map(({ id }) => id)).toEqual(ids);
  });

  test.each([
    ["csv", "csvSeparator:-"],
    ["csv", "csvSeparator:;"],
    ["json", "id_policy:nothing"],
    ["json", "id_policy:seen"],
  ])("refuses %s with %s", async (outputFormat, format_options) => {
    const { text } = await getFeature({ ...TWO, outputFormat, format_options });
    expect(exceptionIn(text).locator).toBe(format_options.split(":")[0]);
  });

  test.each([
    [{ filename: "a.csv" }, 'attachment; filename="a.csv"'],
    [{ "content-disposition": "inline" }, 'inline; filename="sites.csv"'],
  ])("with %j is %s", async (parameters, disposition) => {
    expect((await getFeature(parameters)).headers.get("content-disposition")).toContain(disposition);
  });

  test("refuses what a request in XML would otherwise lose", async () => {
    const refusal = async (path, attributes) =>
      exceptionIn(
        (await client.post(path, wfsBody("2.0.0", "GetFeature", attributes, '<Query typeNames="t:sites"/>')))
          .text,
      );
    expect(await refusal("/wfs", 'viewParams="low:1"')).toMatchObject({
      code: "OptionNotSupported",
      locator: "VIEWPARAMS",
    });
    expect(await refusal("/wfs?cql_filter=id%3D1", "")).toMatchObject({ locator: "cql_filter" });
  });
});
