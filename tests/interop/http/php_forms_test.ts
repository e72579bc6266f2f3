// A worker behind the front sees the forms and cookies that PHP's own server would give it.
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { openWith } from "../../host/http/harness.ts";
import { startSite } from "../../host/http/site.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";
import { md5, PHP } from "./support.ts";

const MULTIPART = "multipart/form-data; boundary=XX";
const END = "--XX--\r\n";
const part = (parameters: string, value: string) =>
  `--XX\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${value}\r\n`;
const file = (field: string, name: string, value = "") =>
  part(`name="${field}"; filename="${name}"`, value);

const URL_ENCODED = [
  "name=caf%E9&caf%E9=%80&raw=caf\xe9&utf8=\xc3\xa0&bom=%EF%BB%BFx",
  "a=%zz%41%4&b=100%&c=+%2B&d==&e&f=%00",
  "a[ ]=1&a[ ]=2&b[01]=1&b[]=2&c[ x]=1",
  "a[999999999999999]=1&a[]=2&a[]=3&b[99999999999999999999]=1&b[]=2",
];
const COOKIES = [
  "token=ab+cd/e==",
  "a=100%; b=%zz%41; c=%2B+%20",
  "a=caf%E9; b=caf\xe9; c=voil\xc3\xa0; d%41=1",
  'a=1;a=2;;b;=x;\tc={"x":[1, 2]}; d=a,b\\c',
];
const FORMS = [
  [file("photo[]", "") + file("photo[]", "a.png", "A") + END],
  [file("r[][p]", "") + file("r[][p]", "a", "A") + file("r[][p]", "") + file("g[]", "") + END],
  [part('name="caf\xe9"', "\x80 caf\xe9") + file("f", "\xe9t\xe9.txt", "A") + END],
  [(part('name="a"', "1") + file("f", "a", "A") + END).replaceAll("\r", "")],
  [`preamble\r\n${part("NAME=a", "1\r\n--X\r\n")}${part('name="b\\"c;d"', "")}--XX--`],
  [file("f", "C:\\dir\\a.txt", "A") + part('filename="b"; name="g"', "B") + END + "epilogue"],
  [part('\r\n name="a"', "1").replace("form-data", "attachment") + END],
  [part("name=a", "1") + END, 'Multipart/Form-Data; charset=utf-8; BOUNDARY="XX"'],
  [part("name=a", "1") + END, "multipart/form-data, boundary=XX, charset=utf-8"],
  [part("name=a", "1") + END, "multipart/form-data boundary=XX"],
];

async function startPhp() {
  const script = fileURLToPath(new URL("superglobals.php", import.meta.url));
  const args = ["-q", "-S", "127.0.0.1:0", script];
  const child = new Deno.Command("php", { args, stdout: "null", stderr: "piped" }).spawn();
  let log = "";
  const write = (bytes: Uint8Array) => void (log += Buffer.from(bytes));
  const logged = child.stderr.pipeTo(new WritableStream({ write }));
  await until(() => log.includes(") started"));
  return {
    url: /http:[^)]+/.exec(log)![0],
    async [Symbol.asyncDispose]() {
      child.kill();
      await Promise.all([child.status, logged]);
    },
  };
}

/** PHP's arrays as objects, with `leaf` applied to what it knows for a file. */
function plain(tree: unknown, leaf = (value: unknown): unknown => value): unknown {
  const value = leaf(tree);
  if (typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value!).map(([key, item]) => [key, plain(item, leaf)]));
}

for (const codec of ["json", "protobuf"] as const) {
  peerTest(`forms and cookies are PHP's, with ${codec} contexts`, ["php"], async () => {
    await using php = await startPhp();
    await using site = await startSite({}, PHP[codec]);
    const ask = (text: string, headers: Record<string, string>, method = "POST") => {
      const init = { method, headers, body: Buffer.from(text, "latin1") };
      return Promise.all([php, site].map(async ({ url }) => (await fetch(url, init)).json()));
    };
    for (const text of URL_ENCODED) {
      for (const charset of ["", "; charset=windows-1252", "; charset=UTF-8"]) {
        const type = `application/x-www-form-urlencoded${charset}`;
        const [wanted, seen] = await ask(text, { "Content-Type": type });
        assert.deepEqual(seen.body, wanted.fields);
      }
    }
    for (const Cookie of COOKIES) {
      const [wanted, seen] = await ask("", { Cookie });
      assert.deepEqual(seen.cookies, wanted.cookies);
    }
    for (const [text, type = MULTIPART] of FORMS) {
      const [wanted, seen] = await ask(text, { "Content-Type": type });
      const hashed = (file: unknown) =>
        typeof file === "string" ? file.replace(/(?<=:).*/, (content) => md5(content)) : file;
      const named = (file: unknown) =>
        Array.isArray(file) && typeof file[0] === "string" ? `${file[0]}:${file[3]}` : file;
      assert.deepEqual(plain(seen.uploads, named), plain(wanted.files, hashed));
      // As in RoadRunner, a file input that was left empty is also a field.
      if (!text.includes('filename=""')) assert.deepEqual(seen.body, wanted.fields);
    }
    for (const type of [MULTIPART, "multipart/form-data"]) {
      const [wanted, seen] = await ask("", { "Content-Type": type }, "DELETE");
      assert.deepEqual(seen.body, wanted.fields);
    }
  });
}

peerTest("a start removes the uploads of a killed server, and no live one's", ["php"], async () => {
  using folder = tempFolder();
  const uploads = { dir: folder.path };
  const module = new URL("../../../host/services/http/psr7/upload_files.ts", import.meta.url);
  const code = `import { UploadFiles } from ${JSON.stringify(module)};
    await (globalThis.files = new UploadFiles(${JSON.stringify(uploads)})).create();
    await Deno.stdin.read(new Uint8Array(1));`;
  await using other = new Deno.Command(Deno.execPath(), { args: ["eval", code], stdin: "piped" })
    .spawn();
  await until(() => folder.names().length === 2);
  const others = folder.names();

  await using live = await startSite({ uploads }, PHP.json);
  const head = `POST / HTTP/1.1\r\nHost: a\r\nContent-Type: ${MULTIPART}\r\nContent-Length: 999`;
  using _uploading = await openWith(live.port, `${head}\r\n\r\n${file("f", "a", "A")}`);
  await until(() => folder.names().length === 4);
  const own = folder.names().filter((name) => !others.includes(name));

  other.kill("SIGKILL");
  await Promise.all([other.status, other.stdin.close()]);
  assert.equal(folder.names().length, 4);
  await using _next = await startSite({ uploads }, PHP.json);
  assert.deepEqual(folder.names().sort(), own.sort());
});
