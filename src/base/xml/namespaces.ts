export const NS = {
  fes: "http://www.opengis.net/fes/2.0",
  gml: "http://www.opengis.net/gml",
  gml32: "http://www.opengis.net/gml/3.2",
  ogc: "http://www.opengis.net/ogc",
  ows: "http://www.opengis.net/ows",
  ows11: "http://www.opengis.net/ows/1.1",
  se: "http://www.opengis.net/se",
  sld: "http://www.opengis.net/sld",
  wfs: "http://www.opengis.net/wfs",
  wfs20: "http://www.opengis.net/wfs/2.0",
  wms: "http://www.opengis.net/wms",
  xlink: "http://www.w3.org/1999/xlink",
  xsd: "http://www.w3.org/2001/XMLSchema",
  xsi: "http://www.w3.org/2001/XMLSchema-instance",
} as const;

export const OGC_SCHEMAS = "http://schemas.opengis.net";
