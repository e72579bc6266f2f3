import { dial } from "@ferry/rpc/client";
import type { Greeter } from "./service.js";

const client = await dial(`ws://127.0.0.1:${location.hash.slice(1)}`);
const output = document.createElement("output");
output.textContent = await client.service<typeof Greeter>("Greeter").Hello("Ada");
document.body.append(output);
