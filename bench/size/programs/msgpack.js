import { msgpack } from "../../../codec/mod.ts";

console.log(msgpack.decode(msgpack.encode({ A: 7, B: 6 })));
