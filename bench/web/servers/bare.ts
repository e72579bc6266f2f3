// No routing, no limits and no errors: the least that answers the call.
import { Arith, serve } from "./support.ts";

serve(async (request) => Response.json(Arith.Multiply(await request.json())));
