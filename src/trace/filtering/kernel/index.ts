// The filter, in AssemblyScript. ../../filter.ts drives it.
export { changeThread, countOf, empty, take } from "./filter";
export { setFunctionCount } from "./functions";
