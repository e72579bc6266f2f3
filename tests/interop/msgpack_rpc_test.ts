import { Arith } from "../../examples/arith.ts";
import { dial, params } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { ferry, projectPath } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";
import { failsWith, serve } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";

const NVIM_FLAGS = ["--headless", "--clean", "-n"];

/** Starts Neovim, and waits until it says where it listens. */
async function startNeovim(listen) {
  const announce = `lua io.stdout:write(vim.v.servername .. "\\n"); io.stdout:flush()`;
  const args = [...NVIM_FLAGS, "--listen", listen, "-c", announce];
  const child = new Deno.Command("nvim", { args, stdin: "null", stdout: "piped", stderr: "null" })
    .spawn();
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const name = (await output.read()).value.trim();
  return {
    address: name.startsWith("/") ? `unix://${name}` : `tcp://${name}`,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.status, output.cancel()]);
    },
  };
}

for (const transport of ["TCP", "a Unix socket"]) {
  peerTest(`Ferry's client drives Neovim over ${transport}`, ["nvim"], async () => {
    using folder = tempFolder();
    await using neovim = await startNeovim(
      transport === "TCP" ? "127.0.0.1:0" : `${folder.path}/nvim.sock`,
    );
    const told = Promise.withResolvers();
    const services = { add: ([a, b]) => a + b, tell: told.resolve };
    await using client = await dial(neovim.address, { protocol: "msgpack-rpc", services });
    const nvim = client.service();

    assert.equal(await nvim.nvim_eval("6 * 7"), 42);
    const buffer = await nvim.nvim_get_current_buf();
    const lines = Array.from({ length: 50_000 }, (_, i) => `línea ${i}`);
    await nvim.nvim_buf_set_lines(params(buffer, 0, -1, true, lines));
    assert.deepEqual(await nvim.nvim_buf_get_lines(params(buffer, 0, -1, true)), lines);
    assert.equal(await nvim.nvim_eval("9223372036854775807"), 2n ** 63n - 1n);

    await failsWith(nvim.nvim_eval("nosuchvariable"), "unknown", /E121/);
    await failsWith(nvim.nvim_nope(), "unimplemented", /Invalid method/);
    await client.notify("nvim_set_var", params("told", 5));
    assert.equal(await nvim.nvim_get_var("told"), 5);

    const [channel] = await nvim.nvim_get_api_info();
    assert.equal(await nvim.nvim_eval(`rpcrequest(${channel}, "add", 40, 2)`), 42);
    await nvim.nvim_eval(`rpcnotify(${channel}, "tell", "hello")`);
    assert.equal(await told.promise, "hello");

    const printed = await ferry([
      "call",
      neovim.address,
      "nvim_eval",
      '"1+1"',
      "--protocol",
      "msgpack-rpc",
    ]);
    assert.equal(printed.stdout, "2\n");
  });
}

peerTest("Neovim calls Ferry's server", ["nvim"], async () => {
  await using served = await serve({ Arith });
  const channel = `vim.fn.sockconnect("tcp", "${new URL(served.address).host}", { rpc = true })`;
  const script =
    `lua io.stdout:write(vim.rpcrequest(${channel}, "Arith.Multiply", { A = 7, B = 6 }))`;
  const args = [...NVIM_FLAGS, "-c", script, "-c", "quit"];
  const { stdout } = await new Deno.Command("nvim", { args, stdin: "null" }).output();
  assert.equal(new TextDecoder().decode(stdout), "42");
});

peerTest("Python's msgpack package calls Ferry's server, on the native protocol's port", [
  "python3",
], async () => {
  const notes = [];
  const Log = { Add: (note) => notes.push(note), Read: () => notes, Echo: (value) => value };
  await using served = await serve({ Arith, Log });
  await using native = await dial(served.address);
  const args = [projectPath("tests/interop/msgpack_rpc/client.py"), new URL(served.address).port];
  const { stdout, stderr } = await new Deno.Command("python3", { args }).output();
  assert.equal(new TextDecoder().decode(stderr), "");
  assert.deepEqual(new TextDecoder().decode(stdout).trim().split("\n"), [
    "[1, 1, None, 42]",
    "[1, 2, 'divide by zero', None]",
    `[1, 3, "rpc: can't find method Arith.Nope", None]`,
    "[1, 4, None, ['noted']]",
    "[1, 5, None, [18446744073709551615, -9223372036854775808, b'\\x00\\xff', '\\xe9', None, 1.5]]",
    "[1, 6, None, [Timestamp(seconds=1700000000, nanoseconds=123000000), ExtType(code=9, data=b'x')]]",
    "[1, 4294967295, None, {1: 'one'}]",
  ]);
  assert.deepEqual(await native.call("Log.Read"), ["noted"]);
});

peerTest("pynvim shows the message of an error", ["python3"], async () => {
  await using served = await serve({ Arith });
  const script = `
from pynvim.msgpack_rpc import tcp_session
session = tcp_session("127.0.0.1", ${new URL(served.address).port})
print(session.request("Arith.Multiply", {"A": 7, "B": 6}))
try:
    session.request("Arith.Divide", {"A": 7, "B": 0})
except Exception as error:
    print(error)
session.close()`;
  const { stdout, stderr } = await new Deno.Command("python3", { args: ["-c", script] }).output();
  const decoder = new TextDecoder();
  assert.equal(decoder.decode(stdout), "42\ndivide by zero\n", decoder.decode(stderr));
});
