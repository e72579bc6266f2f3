import * as fc from "../../packages/fast_check.ts";
import type { UploadsConfig } from "../../../host/config/host_config.ts";
import { MAX_FORM_DEPTH } from "../../../host/services/http/psr7/form_tree.ts";
import {
  MAX_FORM_BYTES,
  parseMultipart,
  parseUrlEncoded,
} from "../../../host/services/http/psr7/forms.ts";
import { sweepUploads, UploadFiles } from "../../../host/services/http/psr7/upload_files.ts";
import { UPLOAD_ERRORS, Uploads } from "../../../host/services/http/psr7/uploads.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { encode } from "./harness.ts";

const form = (text: string, maxParts = 100) => parseUrlEncoded(encode(text), maxParts);
const part = (name: string, value: string, file?: string) =>
  `--XX\r\nContent-Disposition: form-data; name="${name}"` +
  `${file === undefined ? "" : `; filename="${file}"`}\r\n\r\n${value}\r\n`;
const END = "--XX--\r\n";

/** Gives the fields, and the uploads with each file's content in place of its path. */
async function multipart(
  chunks: string[],
  config: Partial<UploadsConfig> = {},
  type = "; boundary=XX",
) {
  using folder = tempFolder();
  const settings = { dir: folder.path, forbid: [], allow: [], max_parts: 100, ...config };
  const uploads = new Uploads(settings, UPLOAD_ERRORS, () => {});
  try {
    const body = ReadableStream.from(chunks.map(encode));
    const fields = JSON.parse(await parseMultipart(body, `multipart/form-data${type}`, uploads));
    const read = (key: string, path: string) =>
      key === "tmpName" && path !== "" ? Deno.readTextFileSync(path) : path;
    return { fields, files: JSON.parse(uploads.toJson(), read) };
  } finally {
    await uploads.remove();
    assert.deepEqual(folder.names(), []);
  }
}

Deno.test("field names nest as they do in PHP", () => {
  const cases = {
    "": "{}",
    "a=1&b[]=2&b[]=3&c[d]=4": '{"a":"1","b":["2","3"],"c":{"d":"4"}}',
    "a[b][]=1&a%5Bb%5D%5B%5D=2": '{"a":{"b":["1","2"]}}',
    "a[][x]=1&a[][x]=2": '{"a":[{"x":"1"},{"x":"2"}]}',
    "a[5]=1&a[]=2&a[0]=3": '{"a":{"5":"1","6":"2","0":"3"}}',
    "a=1&a=2&b=1&b[x]=2": '{"a":"2","b":{"x":"2"}}',
    "a[x]=1&a=": '{"a":{"x":"1"}}',
    "a[b=1&[c]=2&d[e]f=3&=4&&?g": '{"a[b":"1","[c]":"2","d":{"e":"3"},"?g":""}',
    "a+b.c=%C3%A9+%zz%22": '{"a b.c":"é %zz\\""}',
    "__proto__[x]=1&constructor=2": '{"__proto__":{"x":"1"},"constructor":"2"}',
  };
  for (const [text, json] of Object.entries(cases)) assert.equal(form(text), json);
});

Deno.test("a form may reach its limits of depth and of fields, but not pass them", () => {
  assert.match(form(`a${"[x]".repeat(MAX_FORM_DEPTH - 1)}=1`), /"x":"1"/);
  assert.throws(() => form(`a${"[x]".repeat(MAX_FORM_DEPTH)}=1`), { status: 400 });
  assert.equal(form("a&b", 2), '{"a":"","b":""}');
  assert.throws(() => form("a&b&c", 2), { status: 413, message: /more than 2 .*max_parts/ });
});

Deno.test("a multipart form gives the same fields and files wherever it is cut", async () => {
  const content = fc.array(fc.constantFrom("\r", "\n", "\r\n-", "\r\n--X.", "-", "é", "abc"))
    .map((pieces) => pieces.join("")).filter((text) => !text.includes("--XX"));
  const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(content, content, content, sizes, async (text, one, two, sizes) => {
      const whole = part("f[]", one, "a") + part("t", text) + part("f[]", two, "b") + END;
      const chunks = [];
      for (let at = 0; at < whole.length;) {
        chunks.push(whole.slice(at, at += sizes[chunks.length % sizes.length]));
      }
      const { fields, files } = await multipart(chunks);
      assert.deepEqual(fields, { t: text });
      assert.deepEqual(files.f.map((file: { tmpName: string }) => file.tmpName), [one, two]);
    }),
    { seed: 6, numRuns: 300 },
  );
});

Deno.test("a file input left empty is a field, and of two files the first counts", async () => {
  const parts = [part("none", "", ""), part("f", "1", "../x/a.txt"), part("f", "2", "b.txt"), END];
  assert.deepEqual(await multipart(parts), {
    fields: { none: "" },
    files: { f: { name: "a.txt", mime: "text/plain", size: 1, error: 0, tmpName: "1" } },
  });
});

Deno.test("no spelling of a name gets a file past the forbid and allow lists", async () => {
  const errorsOf = async (names: string[], config: Partial<UploadsConfig>) => {
    const { files } = await multipart(
      [...names.map((name) => part("f[]", "x", name)), END],
      config,
    );
    return files.f.map((file: { error: number; tmpName: string }) => [file.error, file.tmpName]);
  };
  const bad = ["a.php", "a.PhP", "a.php.", "a.php ", ".php", "a.ｐhp", "a.php\0.txt"];
  assert.deepEqual(await errorsOf(bad, { forbid: [".php"] }), bad.map(() => [8, ""]));
  const lists = { forbid: [".gif"], allow: [".png", ".gif"] };
  assert.deepEqual(await errorsOf(["a.PNG", "a.gif", "png"], lists), [[0, "x"], [8, ""], [8, ""]]);
});

Deno.test("an upload directory that is missing costs the file, not the request", async () => {
  const parts = [part("f", "x", "a"), part("t", "v"), END];
  const { fields, files } = await multipart(parts, { dir: "/no/such/folder" });
  assert.deepEqual([fields, files.f.error, files.f.tmpName], [{ t: "v" }, 6, ""]);
});

Deno.test("a multipart form may reach its limits of parts and of text, but not pass them", async () => {
  const files = (count: number) => [part("f[]", "x", "a").repeat(count), END];
  assert.equal((await multipart(files(100))).files.f.length, 100);
  await assert.rejects(multipart(files(101)), { status: 413, message: /more than 100 / });
  const half = part("a", "x".repeat(MAX_FORM_BYTES / 2 - 1));
  assert.equal((await multipart([half, half, END])).fields.a.length, MAX_FORM_BYTES / 2 - 1);
  await assert.rejects(multipart([half, half, part("b", ""), END]), { status: 413 });
});

Deno.test("a multipart form that is broken or cut anywhere is refused, and leaves no file", async () => {
  const whole = part("f", "content", "a") + part("t", "v") + END;
  for (let end = 1; end < whole.length - 2; end++) {
    await assert.rejects(multipart([whole.slice(0, end)]), { status: 400 }, `cut at ${end}`);
  }
  await assert.rejects(multipart([whole], {}, ""), { status: 400, message: /Boundary/ });
  await assert.rejects(multipart([whole], {}, `; boundary=${"x".repeat(300)}`), { status: 400 });
  await assert.rejects(multipart([part(`a${"[]".repeat(200)}`, "", "a"), END]), { status: 400 });
  assert.deepEqual(await multipart([END]), { fields: {}, files: {} });
});

Deno.test("any jumble of multipart pieces is read or refused, and never hangs", async () => {
  const pieces = fc.array(
    fc.constantFrom(
      ...[
        "--XX",
        "\r\n",
        "\r\n\r\n",
        "--",
        "x",
        ":",
        " ",
        END,
        part("f[]", "v", "a"),
        part("t", ""),
      ],
      ...[
        "Content-Disposition: form-data",
        '; name="a"',
        '; filename="b"',
        "; name",
        "; filename*=",
      ],
      ...[
        "Content-Type: a/b; charset=x",
        "Content-Type: ; charset",
        "Content-Type: a; charset=utf-16le",
      ],
    ),
    { maxLength: 25, size: "max" },
  );
  await fc.assert(
    fc.asyncProperty(pieces, fc.boolean(), async (chunks, isJoined) => {
      const all = ["--XX\r\n", ...chunks, "\r\n", END];
      await multipart(isJoined ? [all.join("")] : all)
        .catch((error) => assert.equal(error.status, 400, error.stack));
    }),
    { seed: 6, numRuns: 500 },
  );
});

Deno.test("a multipart body of no bytes is an empty form", async () => {
  for (const chunks of [[], [""]]) {
    assert.deepEqual(await multipart(chunks, {}, ""), { fields: {}, files: {} });
  }
});

Deno.test("text is read in the charset that it declares, and a wrong label loses nothing", async () => {
  const cases = [
    ["windows-1252", "caf%E9%80", "café€"],
    ["ISO-8859-1", "caf%C3%A9", "café"],
    ['"Shift_JIS"', "%93%FA%96%7B", "日本"],
    ["koi8-r", "%C4%C1", "да"],
    ["shift_jis", "caf%E9", "café"],
    ["utf-16", "ab", "ab"],
    ["no-such", "caf%E9", "café"],
  ];
  for (const [label, escaped, text] of cases) {
    const json = parseUrlEncoded(encode(`${escaped}=${escaped}`), 1, `a/b; charset=${label}`);
    assert.deepEqual(JSON.parse(json), { [text]: text });
  }
  const everyByte = Uint8Array.from({ length: 128 }, (_, index) => 128 + index);
  assert.equal(new Set(Object.keys(JSON.parse(parseUrlEncoded(everyByte, 1)))[0]).size, 128);

  const wide = part("t", "a\0").replace('"\r', '"\r\nContent-Type: a/b; charset=UTF-16LE\r');
  const named = part("f", "", "e").replace('"e"', `"e"; filename*=koi8-r''%C4+%C1`);
  const { fields, files } = await multipart([wide, named, END]);
  assert.deepEqual([fields, files.f.name], [{ t: "a" }, "д+а"]);
});

Deno.test("a file input left empty takes up its index, and replaces no file", async () => {
  const names = [["p[]", ""], ["p[]", "a"], ["f", "b"], ["f", ""], ["f[x]", ""], ["g[x][]", ""]];
  const { files } = await multipart([...names.map(([field, name]) => part(field, "", name)), END]);
  assert.deepEqual([Object.keys(files), Object.keys(files.p), files.f.name], [
    ["p", "f"],
    ["1"],
    "b",
  ]);
});

Deno.test("a sweep keeps uploads that are locked or may be in use, and all other files", async () => {
  using folder = tempFolder();
  const config = { dir: folder.path, forbid: [], allow: [], max_parts: 1 };
  const files = new UploadFiles(config);
  (await files.create()).file.close();
  const [fresh, old, dead] = [1, 2, 3].map(() => `upload-${crypto.randomUUID()}`);
  const write = (name: string) => Deno.writeTextFileSync(`${folder.path}/${name}`, "");
  ["upload-notes", `${old}.png`].forEach(write);
  const kept = [...folder.names(), fresh];
  write(old);
  for (const name of folder.names()) Deno.utimeSync(`${folder.path}/${name}`, 1, 1);
  [fresh, `${dead}.lock`, `${dead}-${crypto.randomUUID()}`].forEach(write);
  sweepUploads(config);
  assert.deepEqual(folder.names().sort(), kept.sort());
  await files.remove(assert.ifError);
});

Deno.test("a multipart form reports the text that it holds, which leaves out its files", async () => {
  const config = { forbid: [], allow: [".none"], max_parts: 9 };
  const text = part("a", "12345") + part("f", "x".repeat(999), "n") + END;
  const totals: number[] = [];
  const uploads = new Uploads(config, UPLOAD_ERRORS, () => {});
  const body = ReadableStream.from([encode(text)]);
  await parseMultipart(body, "a/b; boundary=XX", uploads, (bytes) => void totals.push(bytes));
  assert.equal(totals.at(-1), "a12345fntext/plain".length);
});
