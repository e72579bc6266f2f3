// grpc-go's interop client and grpcurl against Ferry's server.
import { fromBinary, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { loadProto } from "../../grpc/mod.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { ferryServe, projectPath } from "../support/cli.ts";
import { buildGo, peerTest } from "../support/peers.ts";
import { serve } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { interopServices } from "./grpc_client/services.ts";

/** All that the client has, but for seven that need Google's credentials. */
const CASES = `empty_unary large_unary client_streaming server_streaming ping_pong empty_stream
  timeout_on_sleeping_server cancel_after_begin cancel_after_first_response status_code_and_message
  special_status_message custom_metadata unimplemented_method unimplemented_service
  pick_first_unary rpc_soak channel_soak orca_per_rpc orca_oob`.split(/\s+/);
const ORCA = JSON.stringify({ loadBalancingConfig: [{ test_backend_metrics_load_balancer: {} }] });
const SOAK = ["--soak_per_iteration_max_acceptable_latency_ms", "--soak_overall_timeout_seconds"]
  .map((flag) => `${flag}=60000`);

async function run(program, args) {
  const { code, stdout, stderr } = await new Deno.Command(program, { args }).output();
  const decoder = new TextDecoder();
  return { code, bytes: stdout, text: decoder.decode(stdout) + decoder.decode(stderr) };
}

peerTest("grpc-go's interop cases pass", ["grpc-interop-client", "go"], async (t) => {
  using folder = tempFolder();
  const helper = await buildGo(new URL("grpc_client/", import.meta.url));
  const services = interopServices((name) => proto.message(name));
  const set = fromBinary(FileDescriptorSetSchema, (await run(helper, ["descriptors"])).bytes);
  // Two of the cases call what the server must not have.
  for (const service of set.file.flatMap((file) => file.service)) {
    service.method = service.method.filter(({ name }) => services[service.name]?.[name]);
  }
  Deno.writeFileSync(folder.file("test.binpb"), toBinary(FileDescriptorSetSchema, set));
  const proto = await loadProto(folder.file("test.binpb"));
  await using served = await serve(services, { proto, onError() {} });
  const { ca, issue } = await authority();
  Deno.writeTextFileSync(folder.file("ca.pem"), ca);
  const secure = await served.server.listen("tls://127.0.0.1:0", { tls: await issue("localhost") });
  const tls = ["--use_tls", "--use_test_ca", `--ca_file=${folder.file("ca.pem")}`];

  for (const [{ address }, flags] of [[served, []], [secure, tls]]) {
    const { protocol, port } = new URL(address);
    for (const name of CASES) {
      await t.step(`${name} over ${protocol.slice(0, -1)}`, async () => {
        const { code, text } = await run("grpc-interop-client", [
          ...["--server_host=127.0.0.1", `--server_port=${port}`, `--test_case=${name}`],
          ...name.startsWith("orca") ? [`--service_config_json=${ORCA}`] : [],
          ...SOAK,
          ...flags,
        ]);
        assert.equal(code, 0, text);
      });
    }
  }
});

for (const flags of [[], ["--workers", "2"]]) {
  const name = ["grpcurl lists, describes and calls ferry serve --proto", ...flags].join(" ");
  peerTest(name, ["grpcurl"], async () => {
    const depot = projectPath("tests/server/http/depot");
    await using server = await ferryServe(
      [`${depot}.ts`, "--proto", `${depot}.proto`, "--listen", "tcp://127.0.0.1:0", ...flags],
    );
    const { host } = new URL(server.address);
    const grpcurl = async (options, ...words) =>
      (await run("grpcurl", ["-plaintext", ...options, host, ...words])).text;
    const call = (method, data, ...more) =>
      grpcurl(["-d", data, ...more], `depot.v1.Depot/${method}`);

    assert.match(await grpcurl([], "list"), /^depot\.v1\.Depot\ngrpc\.health\.v1\.Health\n/);
    assert.match(await grpcurl([], "describe", "depot.v1.Depot"), /rpc Weigh \( stream \.depot/);
    assert.match(await grpcurl([], "describe", "depot.v1.Crate"), /string label_text = 1;/);
    assert.match(await grpcurl([], "grpc.health.v1.Health/Check"), /"SERVING"/);
    const crate = { labelText: "é", grams: "9007199254740993" };
    assert.deepEqual(JSON.parse(await call("Get", JSON.stringify(crate))), crate);
    assert.deepEqual(JSON.parse(await call("Weigh", '{"grams":2} {"grams":3}')), { grams: "5" });
    assert.match(
      await call("List", '{"grams":2}', "-v"),
      /headers received:.*total: 2.*"1".*"2".*trailers received:\nlast: 2/s,
    );
    assert.match(await call("Get", '{"grams":-1}'), /OutOfRange.*100% too light ☺.*"least": 0/s);
  });
}
