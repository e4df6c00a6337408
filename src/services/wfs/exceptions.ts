import type { ErrorCode, ServiceError } from "../../base/errors.ts";
import { NS, OGC_SCHEMAS } from "../../base/xml/namespaces.ts";
import { document, element, type Markup, tag } from "../../base/xml/write.ts";
import { type OwsMessage, type Reply, XML_TYPE } from "../common/service.ts";
import { jsonException } from "../common/vendor-parameters.ts";
import { type Dialect, dialectForErrors, WFS_1_0, WFS_2_0 } from "./dialects.ts";

const COMMON_CODES: Readonly<Partial<Record<ErrorCode, string>>> = {
  MissingParameterValue: "MissingParameterValue",
  InvalidParameterValue: "InvalidParameterValue",
  OperationNotSupported: "OperationNotSupported",
  OptionNotSupported: "OptionNotSupported",
  VersionNegotiationFailed: "VersionNegotiationFailed",
  LayerNotDefined: "InvalidParameterValue",
  InvalidCRS: "InvalidParameterValue",
  InvalidFormat: "InvalidParameterValue",
  InvalidValue: "InvalidParameterValue",
  LimitExceeded: "InvalidParameterValue",
};

const WFS_2_CODES: Readonly<Partial<Record<ErrorCode, string>>> = {
  ...COMMON_CODES,
  OperationParsingFailed: "OperationParsingFailed",
  OperationProcessingFailed: "OperationProcessingFailed",
  InvalidValue: "InvalidValue",
  NotFound: "NotFound",
  Forbidden: "OperationProcessingFailed",
  Conflict: "OperationProcessingFailed",
  Timeout: "OperationProcessingFailed",
};

/** Clients of 1.x show the text of an exception only if it comes with 200. These must keep their status. */
const TRANSPORT_ERRORS: readonly ErrorCode[] = [
  "Unauthorized",
  "MethodNotAllowed",
  "TooLarge",
  "TooManyRequests",
];

export function reportException(error: ServiceError, message: OwsMessage): Reply {
  const dialect = dialectForErrors(message);
  const isEdit = message.xml?.name === "Transaction";
  const refusal = error.status < 500 && !TRANSPORT_ERRORS.includes(error.code);
  const as200 = refusal && (isEdit ? dialect !== WFS_2_0 : dialect === WFS_1_0 && error.status === 400);
  const status = as200 ? 200 : error.status;
  const code = (dialect === WFS_2_0 ? WFS_2_CODES : COMMON_CODES)[error.code] ?? "NoApplicableCode";
  const json = jsonException(message.parameters, dialect.version, {
    code,
    locator: error.locator,
    text: error.message,
  });
  return { status, ...(json ?? { type: XML_TYPE, body: document(report(code, error, dialect)) }) };
}

function report(code: string, { locator, message }: ServiceError, dialect: Dialect): Markup {
  if (dialect === WFS_1_0) {
    const root = {
      version: "1.2.0",
      xmlns: NS.ogc,
      "xmlns:xsi": NS.xsi,
      "xsi:schemaLocation": `${NS.ogc} ${OGC_SCHEMAS}/wfs/1.0.0/OGC-exception.xsd`,
    };
    return element("ServiceExceptionReport", root, element("ServiceException", { code, locator }, message));
  }
  const [namespace, owsVersion] = dialect === WFS_2_0 ? [NS.ows11, "1.1.0"] : [NS.ows, "1.0.0"];
  const root = {
    version: dialect.version,
    "xmlns:ows": namespace,
    "xmlns:xsi": NS.xsi,
    "xsi:schemaLocation": `${namespace} ${OGC_SCHEMAS}/ows/${owsVersion}/owsExceptionReport.xsd`,
  };
  const exception = element(
    "ows:Exception",
    { exceptionCode: code, locator },
    tag("ows:ExceptionText", message),
  );
  return element("ows:ExceptionReport", root, exception);
}
