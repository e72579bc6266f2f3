import { quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { HostParts } from "../../container/built_in.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import { expectLocalCaller } from "../../container/local_caller.ts";
import { reportProcesses } from "../informer/worker_states.ts";
import type { KeptProcess } from "./kept_process.ts";
import type { Programs } from "./programs.ts";
import { type ProgramSettings, readProgram } from "./service_section.ts";

interface Create {
  name: string;
  processNum: number | bigint;
  execTimeout: number | bigint;
}

const on = messageMethods(`
  message Create {
    string name = 1; string command = 2; int64 process_num = 3; int64 exec_timeout = 4;
    bool remain_after_exit = 5; map<string, string> env = 6; uint64 restart_sec = 7;
    bool service_name_in_log = 8; uint64 timeout_stop_sec = 9;
  }
  message Service { string name = 1; }
  message List { repeated string services = 1; }
  message Response { string message = 1; bool ok = 2; }
  message Fault { int32 code = 1; string message = 2; }
  message Status {
    float cpu_percent = 1; int32 pid = 2; uint64 memory_usage = 3; string command = 4;
    Fault status = 5;
  }
  message Statuses { repeated Status status = 1; }
`);

/** RoadRunner's `service.*`. */
export function serviceMethods(programs: Programs, host: HostParts): object {
  const about = (output: string, run: (name: string) => Promise<object>) =>
    on("Service", output, ({ name }: { name: string }) => run(name));
  const ok = () => ({ ok: true });
  return {
    Create: on("Create", "Response", (create: Create, caller) => {
      expectLocalCaller(caller, host);
      return programs.create(create.name, settingsOf(create)).then(ok);
    }),
    Terminate: about("Response", (name) => programs.terminate(name).then(ok)),
    Restart: about("Response", (name) => programs.restart(name).then(ok)),
    List: on("Service", "List", () => ({ services: programs.names() })),
    Statuses: about("Statuses", async (name) => ({
      status: await Promise.all(programs.processesOf(name).map(statusOf)),
    })),
    Status: about("Status", (name) => {
      const last = programs.processesOf(name).at(-1)!;
      if (last.isRunning) return statusOf(last);
      throw new RpcError("failed_precondition", `The process of ${quote(name)} has ended`);
    }),
  };
}

/** The message has the keys of a section, and is checked as one. */
function settingsOf({ name, execTimeout, ...keys }: Create): ProgramSettings {
  try {
    if (keys.processNum <= 0) throw new Error("A service should have at least 1 process");
    return readProgram({ ...keys, execTimeout: `${execTimeout}s` }, "service.Create", () => {});
  } catch (cause) {
    throw new RpcError("invalid_argument", `Cannot create ${quote(name)}: ${messageOf(cause)}`);
  }
}

async function statusOf(process: KeptProcess): Promise<object> {
  const known = { pid: process.pid, command: process.command.join(" ") };
  if (!process.isRunning) return { ...known, status: { message: "the process has ended" } };
  const [{ CPUPercent, memoryUsage }] = await reportProcesses([process]);
  return { ...known, cpuPercent: Math.fround(CPUPercent), memoryUsage };
}
