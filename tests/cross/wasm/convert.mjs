// node convert.mjs MODULE.wasm IN.exo OUT.vtkhdf
import { readFileSync, writeFileSync } from "node:fs";

const [module, input, output] = process.argv.slice(2);
const { exports } = (await WebAssembly.instantiate(readFileSync(module))).instance;

// Memory may grow during the call, so the view is made after it.
function buffer(length) {
  const address = exports.buffer(length) >>> 0;
  return new Uint8Array(exports.memory.buffer, address, length);
}

const exodus = readFileSync(input);
buffer(exodus.length).set(exodus);
const length = exports.convert();
if (length < 0) throw new Error(new TextDecoder().decode(buffer(-length)));
writeFileSync(output, buffer(length));
