// Sums of 64-bit integers, as an artifact.
//
//     coincide check arithmetic --with 'node=node examples/programs/arithmetic.mjs'

import { Record, serve } from "../../adapters/coincide-adapter.mjs";

/**
 * @param {import("../../adapters/coincide-adapter.mjs").Term} term
 * @returns {bigint}
 */
function evaluate(term) {
  if (typeof term === "bigint") return term;
  if (!(term instanceof Record)) throw new TypeError("not an expression");
  return BigInt.asIntN(64, evaluate(term.fields[0]) + evaluate(term.fields[1]));
}

serve((term) => new Record("Value", evaluate(term)));
