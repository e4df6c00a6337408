import { ServiceError } from "../../base/errors.ts";
import type { Sql } from "../../db/sql.ts";

const MAX_EXPRESSION_PIECES = 100_000;
const MAX_FILTER_PIECES = 2_000_000;

/**
 * Some functions repeat an argument in SQL, so a short but deeply nested request could fill the memory.
 * This counts the parts of an expression or filter as they are built, and stops at the first too many.
 */
export class SizeLimit {
  #left: number;

  private constructor(pieces: number) {
    this.#left = pieces;
  }

  static ofExpression(): SizeLimit {
    return new SizeLimit(MAX_EXPRESSION_PIECES);
  }

  static ofFilter(): SizeLimit {
    return new SizeLimit(MAX_FILTER_PIECES);
  }

  count(part: Sql): Sql {
    this.#left -= part.pieces.length;
    if (this.#left < 0) throw new ServiceError("LimitExceeded", "An expression is too complex.");
    return part;
  }

  counted<Operand extends { sql: Sql }>(operand: Operand): Operand {
    this.count(operand.sql);
    return operand;
  }
}
