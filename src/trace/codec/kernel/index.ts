// Compresses and decompresses the columns of one record batch, in AssemblyScript. ../codec.ts drives it.
export { packAddresses, unpackAddresses } from "./addresses";
export { ADDRESS, BASE, BASES, END, FRAME, GAP, KIND, LINE, OTHER, SIZE } from "./layout";
export { compressFrame, decompressFrame } from "./lz4-frame";
