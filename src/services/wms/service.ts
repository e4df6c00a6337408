import { quoted, ServiceError } from "../../base/errors.ts";
import type { StyleContext } from "../../maps/layers.ts";
import type { OwsRequest, OwsService, Reply } from "../common/service.ts";
import { refuserOf } from "../common/vendor-parameters.ts";
import { getCapabilities } from "./capabilities.ts";
import { exceptionPicture, reportException } from "./exceptions.ts";
import { getFeatureInfo } from "./get-feature-info.ts";
import { getLegendGraphic } from "./get-legend.ts";
import { getMap } from "./get-map.ts";
import { WMS_PARAMETERS } from "./vendor-parameters.ts";

type Operation = (request: OwsRequest, styleContext: StyleContext) => Promise<Reply>;

const OPERATIONS: readonly [name: string, run: Operation][] = [
  ["GetCapabilities", getCapabilities],
  ["GetMap", getMap],
  ["GetFeatureInfo", getFeatureInfo],
  ["GetLegendGraphic", getLegendGraphic],
];

const refuseUnsupported = refuserOf(WMS_PARAMETERS);

export function createWms(styleContext: StyleContext): OwsService {
  return {
    handle: (request: OwsRequest): Promise<Reply> => handle(request, styleContext),
    report: reportException,
  };
}

async function handle(request: OwsRequest, styleContext: StyleContext): Promise<Reply> {
  const { parameters, xml, summary } = request;
  if (xml)
    throw new ServiceError(
      "OperationNotSupported",
      "WMS takes its parameters in the URL or a form, not as XML.",
    );
  const asked = parameters.require("REQUEST");
  // Version 1.0 left "Get" off, and 1.1.1 asks servers to go on accepting that.
  const [name, run] =
    OPERATIONS.find(
      ([known]) => known.slice("Get".length).toLowerCase() === asked.toLowerCase().replace(/^get|_/g, ""),
    ) ?? [];
  if (!name || !run)
    throw new ServiceError("OperationNotSupported", `WMS has no operation ${quoted(asked)} here.`, {
      locator: "REQUEST",
    });
  summary.operation = name;
  try {
    refuseUnsupported(parameters, name);
    return await run(request, styleContext);
  } catch (error) {
    const drawable = run === getMap && error instanceof ServiceError;
    const picture = drawable ? await exceptionPicture(error, request) : undefined;
    if (!picture) throw error;
    return { ...picture, isException: true };
  }
}
