import config from "../../deno.json" with { type: "json" };
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { ferry, ferryServe, projectPath } from "../support/cli.ts";
import { dial } from "../../mod.ts";
import { isWindows, signalTest } from "../support/platform.ts";
import { tempFolder } from "../support/temp_folder.ts";

const APP = projectPath("tests/cli/app.ts");
const ANY_PORT = ["--listen", "tcp://127.0.0.1:0"];

Deno.test("serve, call and list work together", async (t) => {
  await using served = await ferryServe([APP, ...ANY_PORT]);
  const call = (args, options?) => ferry(["call", served.address, ...args], options);
  const prints = async (args, stdout, options?) =>
    assert.deepEqual(await call(args, options), { code: 0, stdout, stderr: "" });

  await t.step("a result is one line of JSON", async () => {
    await prints(["Arith.Multiply", '{"A":7,"B":6}'], "42\n");
    await prints(["App.Echo", "18446744073709551615"], "18446744073709551615\n");
    await prints(["App.Echo", "-5", "--format", "json"], "-5\n");
    await prints(["App.Echo"], "null\n");
    await prints(["App.Echo", "1", '"b"', "--protocol", "msgpack-rpc"], '[1,"b"]\n');
    await prints(["App.Echo", "-"], '{"a":"é"}\n', { input: '\ufeff{"a":"é"}\r\n' });
    await prints(["App.Metadata", "--metadata", "a=b=c"], '{"a":"b=c"}\n');
  });
  await t.step(
    "a stream is one line for each item",
    () => prints(["Arith.Count", "3"], "0\n1\n2\n"),
  );
  await t.step("a failure exits with 1, and says what to do", async () => {
    const unknown = await call(["Arith.Nope"]);
    assert.equal(unknown.code, 1);
    assert.match(unknown.stderr, /unimplemented: Unknown method "Arith.Nope"\nRun "ferry list /);
    const late = await call(["App.Hang", "--timeout", "1s"]);
    assert.deepEqual([late.code, late.stdout], [1, ""]);
    assert.match(late.stderr, /deadline_exceeded/);
  });
  await t.step("text from outside cannot steer the terminal or forge a log line", async () => {
    const text = '"a\\u001b[2J\\u009b\\nforged"';
    await prints(["App.Echo", text], `${text}\n`);
    assert.equal(
      (await call(["App.Throw", text])).stderr,
      "ferry: unknown: a\\u001b[2J\\u009b\\u000aforged\n",
    );
  });
  await t.step("list gives the methods and their schemas", async () => {
    const methods = JSON.parse((await ferry(["list", served.address])).stdout);
    assert.ok(methods.some(({ name }) => name === "Arith.Multiply"));
    assert.equal(methods.find(({ name }) => name === "App.Length").input.type, "string");
  });
  const { code, log } = await served.stop();
  // On Windows, a signal from another process is a kill.
  assert.equal(code, isWindows ? 1 : 0);
  assert.match(log, /App.Throw failed: a\\u001b\[2J\\u009b\\u000aforged\n +at .*app.ts/);
  const gone = await call(["App.Echo"]);
  assert.equal(gone.code, 1);
  assert.match(gone.stderr, /Cannot connect.*\nCheck that a server listens/);
});

signalTest("SIGTERM lets a call in flight finish", async () => {
  await using served = await ferryServe([APP, ...ANY_PORT]);
  await using client = await dial(served.address);
  const pending = client.call("App.AfterSigterm");
  await client.call("App.Echo");
  assert.equal((await served.stop()).code, 0);
  assert.equal(await pending, "finished");
});

Deno.test("serve binds to loopback for a bare port, and takes its token from a file", async () => {
  using folder = tempFolder();
  const file = `${folder.path}/token`;
  Deno.writeTextFileSync(file, "\ufeffs3cret\r\n");
  await using served = await ferryServe([APP, "--listen", ":0", "--token-file", file]);
  assert.match(served.address, /^tcp:\/\/127\.0\.0\.1:/);
  const call = (FERRY_TOKEN) =>
    ferry(["call", served.address, "App.Echo", "1"], { env: { FERRY_TOKEN } });
  assert.equal((await call("s3cret")).stdout, "1\n");
  assert.match((await call("wrong")).stderr, /unauthenticated.*\nGive the server's token/);
  const empty = await ferry(["serve", APP, ...ANY_PORT], { env: { FERRY_TOKEN: " " } });
  assert.deepEqual([empty.code, empty.stderr], [1, "ferry: FERRY_TOKEN is empty\n"]);
});

Deno.test("serve and call speak TLS", async () => {
  using folder = tempFolder();
  const { ca, issue } = await authority();
  const flags = Object.entries({ ca, ...await issue("localhost") }).flatMap(([name, text]) => {
    Deno.writeTextFileSync(`${folder.path}/${name}`, text);
    return [`--tls-${name}`, `${folder.path}/${name}`];
  });
  await using served = await ferryServe([APP, "--listen", "tls://127.0.0.1:0", ...flags]);
  assert.equal((await ferry(["call", served.address, "App.Echo", "1", ...flags])).stdout, "1\n");
});

Deno.test("serve --metrics counts calls", async () => {
  await using served = await ferryServe([APP, ...ANY_PORT, "--metrics", "127.0.0.1:0"]);
  await ferry(["call", served.address, "App.Echo", "1"]);
  const page = await (await fetch(/metrics on (\S+)/.exec(served.log())[1])).text();
  assert.match(page, /App.*Echo.*\} 1$/m);
});

Deno.test("--help and --version answer on standard output", async () => {
  assert.equal((await ferry(["--version"])).stdout, `ferry ${config.version}\n`);
  for (const command of ["", "serve", "call", "list", "workers", "reset", "config", "convert"]) {
    const { code, stdout } = await ferry([command, "--help"].filter(Boolean));
    assert.equal(code, 0);
    assert.match(stdout, new RegExp(`Usage: +ferry ${command}`));
  }
});

Deno.test("wrong usage exits with 2, and names the fault", async () => {
  const call = ["call", "127.0.0.1:1", "S.M"];
  const cases = [
    [[], /No command/],
    [["constructor"], /Unknown command "constructor"/],
    [["call"], /needs an address and a method/],
    [[...call, "{bad"], /is not JSON/],
    [[...call, "--timeout", "5"], /with its unit/],
    [[...call, "--protocol", "thrift"], /Unknown protocol "thrift": choose one of .*, grpc/],
    [["serve", APP, "--protocol", "grpc"], /leave the protocol out/],
    [[...call, "--nope"], /--nope/],
    [[...call, "-", "-"], /Only one value/],
    [["list", "nowhere"], /Cannot use the address/],
    [["serve", APP, "--workers", "0"], /--workers takes/],
    [["serve", APP, "-c", "x.yaml"], /cannot go with modules/],
    [["serve", "--workers", "2"], /needs a module/],
  ];
  for (const [args, fault] of cases) {
    const { code, stdout, stderr } = await ferry(args);
    assert.deepEqual([code, stdout], [2, ""], stderr);
    assert.match(stderr, fault);
    assert.match(stderr, /--help" for usage/);
  }
});

Deno.test("a module that is missing or exports no service fails with 1", async () => {
  for (
    const [module, fault] of [["nope.ts", /Cannot load nope.ts/], [
      projectPath("base/duration.ts"),
      /exports no service/,
    ]]
  ) {
    const { code, stderr } = await ferry(["serve", module, ...ANY_PORT]);
    assert.equal(code, 1);
    assert.match(stderr, fault);
  }
});
