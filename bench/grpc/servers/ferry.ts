import { Server } from "../../../mod.ts";
import { multiply, proto } from "./support.ts";

const server = new Server({ proto }).register("Arith", { multiply });
console.log(new URL((await server.listen("tcp://127.0.0.1:0")).address).port);
