import { Server } from "../../../mod.ts";
import { Arith } from "./support.ts";

const { address } = await new Server().register("Arith", Arith).listen("tcp://127.0.0.1:0");
console.log(new URL(address).port);
