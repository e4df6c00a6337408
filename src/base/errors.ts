/** Every way in which a request can fail, under the OGC's name where it has one, with its HTTP status. */
const STATUS_BY_CODE = {
  MissingParameterValue: 400,
  InvalidParameterValue: 400,
  OperationParsingFailed: 400,
  OperationProcessingFailed: 400,
  OperationNotSupported: 400,
  OptionNotSupported: 400,
  VersionNegotiationFailed: 400,
  InvalidValue: 400,
  LayerNotDefined: 400,
  StyleNotDefined: 400,
  InvalidCRS: 400,
  InvalidFormat: 400,
  InvalidPoint: 400,
  InvalidDimensionValue: 400,
  LimitExceeded: 400,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  MethodNotAllowed: 405,
  Conflict: 409,
  PreconditionFailed: 412,
  TooLarge: 413,
  UnsupportedMediaType: 415,
  TooManyRequests: 429,
  InternalError: 500,
  Unavailable: 503,
  Timeout: 504,
} as const;

const RETRY_AFTER_SECONDS = 2;
const MAX_QUOTED_LENGTH = 80;

export type ErrorCode = keyof typeof STATUS_BY_CODE;

interface ErrorDetails {
  /** The parameter or element at fault. */
  locator?: string;
  retryAfterSeconds?: number;
  /** The stored feature at fault, for the log. */
  featureId?: string;
  /** For the operator's log; never sent to the caller. */
  cause?: unknown;
}

/** A failure whose message is meant for the caller. Each protocol writes it in its own form. */
export class ServiceError extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly locator: string | undefined;
  readonly retryAfterSeconds: number | undefined;
  readonly featureId: string | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.status = STATUS_BY_CODE[code];
    this.locator = details.locator;
    this.retryAfterSeconds = details.retryAfterSeconds;
    this.featureId = details.featureId;
  }
}

/** A problem that the operator can fix. Its message is one line that says how. */
export class SetupError extends Error {}

export function invalid(locator: string, message: string): ServiceError {
  return new ServiceError("InvalidParameterValue", message, { locator });
}

export function missing(locator: string): ServiceError {
  return new ServiceError("MissingParameterValue", `${locator} is required.`, { locator });
}

export function unavailable(message: string, cause?: unknown): ServiceError {
  return new ServiceError("Unavailable", message, { retryAfterSeconds: RETRY_AFTER_SECONDS, cause });
}

export function busy(): ServiceError {
  return unavailable("The server is busy. Try again shortly.");
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is ServiceError {
  return error instanceof ServiceError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The caller's own text, cut short enough to stand in a message. */
export function quoted(text: string): string {
  return `"${text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH).toWellFormed()}…` : text}"`;
}
