import { Server } from "../../../mod.ts";
import { Arith, serve } from "./support.ts";

serve(new Server().register("Arith", Arith).fetch);
