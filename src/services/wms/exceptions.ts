import { type ErrorCode, hasCode, type ServiceError } from "../../base/errors.ts";
import { NS, OGC_SCHEMAS } from "../../base/xml/namespaces.ts";
import { element, XML_DECLARATION } from "../../base/xml/write.ts";
import { Surface } from "../../maps/render/surface.ts";
import { writeMessage } from "../../maps/render/text.ts";
import type { OwsMessage, OwsRequest, Reply } from "../common/service.ts";
import { jsonException } from "../common/vendor-parameters.ts";
import { negotiate, WMS_1_1 } from "./dialects.ts";
import { pictureReply, readPicture, readSize } from "./picture-request.ts";
import { withinPixelBudget } from "./pixel-budget.ts";

const CODES: readonly ErrorCode[] = [
  "InvalidFormat",
  "InvalidCRS",
  "LayerNotDefined",
  "StyleNotDefined",
  "InvalidPoint",
  "InvalidDimensionValue",
  "OperationNotSupported",
  "MissingParameterValue",
  "InvalidParameterValue",
];

/**
 * A mistake in the request gets status 200, because map clients show the text only then. Other errors keep
 * their status.
 */
export function reportException(error: ServiceError, { parameters }: OwsMessage): Reply {
  const dialect = negotiate(parameters);
  const known = CODES.includes(error.code) ? error.code : undefined;
  const code = known === "InvalidCRS" ? `Invalid${dialect.crs}` : known;
  const status = error.status === 400 ? 200 : error.status;
  const json = jsonException(parameters, dialect.version, {
    code,
    locator: error.locator,
    text: error.message,
  });
  if (json) return { status, ...json };
  const isVersion11 = dialect === WMS_1_1;
  const namespaces = {
    xmlns: NS.ogc,
    "xmlns:xsi": NS.xsi,
    "xsi:schemaLocation": `${NS.ogc} ${OGC_SCHEMAS}/wms/1.3.0/exceptions_1_3_0.xsd`,
  };
  const report = element(
    "ServiceExceptionReport",
    { version: dialect.version, ...(isVersion11 ? {} : namespaces) },
    element("ServiceException", { code, locator: isVersion11 ? undefined : error.locator }, error.message),
  );
  const doctype = isVersion11
    ? `<!DOCTYPE ServiceExceptionReport SYSTEM "${OGC_SCHEMAS}/wms/1.1.1/exception_1_1_1.dtd">\n`
    : "";
  return {
    status,
    type: dialect.exceptionType,
    body: `${XML_DECLARATION}${doctype}${report.xml}\n`,
  };
}

/**
 * The mistake as a picture, if the request asks for that and describes one that can be made. An outage is
 * never drawn, since a blank map would pass for one without features.
 */
export async function exceptionPicture(
  error: ServiceError,
  { parameters, config, caller }: OwsRequest,
): Promise<Reply | undefined> {
  const maxSize = config.limits.imageSize;
  try {
    const kind = /^(?:application\/vnd\.ogc\.se_)?(inimage|blank)$/i.exec(
      parameters.get("EXCEPTIONS") ?? "",
    )?.[1];
    if (!kind || error.status !== 400) return undefined;
    const picture = readPicture(parameters, parameters.require("FORMAT"));
    const [width, height] = [readSize(parameters, "WIDTH", maxSize), readSize(parameters, "HEIGHT", maxSize)];
    return await withinPixelBudget({ width, height }, caller, async (): Promise<Reply> => {
      const surface = new Surface(width, height, picture.background);
      if (kind.toLowerCase() === "inimage") writeMessage(surface.context, error.message);
      return pictureReply(surface.raster, picture);
    });
  } catch (problem) {
    if (hasCode(problem, "InvalidFormat", "InvalidParameterValue", "MissingParameterValue")) return undefined;
    throw problem;
  }
}
