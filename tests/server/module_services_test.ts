import { createSecretKey } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import { dial } from "../../mod.ts";
import { loadServices, servicesOfModule } from "../../server/module_services.ts";
import { assert } from "../support/assert.ts";
import { ferryServe } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";

const namesOf = (services) => services.map(([name]) => name);

async function load(files) {
  using folder = tempFolder();
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(folder.file(name), text);
  return await loadServices([folder.file("app.js")]);
}

Deno.test("an instance that names itself is served like any other", () => {
  class Base {
    list() {}
  }
  class Defined extends Base {}
  Object.defineProperty(Defined.prototype, Symbol.toStringTag, { value: "Defined" });
  const exports = {
    Getter: new class extends Base {
      get [Symbol.toStringTag]() {
        return "Todos";
      }
    }(),
    Field: new class extends Base {
      [Symbol.toStringTag] = "Todos";
    }(),
    Literal: { [Symbol.toStringTag]: "Todos", list() {} },
    Defined: new Defined(),
    Emitter: new class extends EventTarget {
      list() {}
    }(),
  };
  assert.deepEqual(namesOf(servicesOfModule(exports)), Object.keys(exports));
});

Deno.test("the platform's own objects are state, and are not served", () => {
  using database = new DatabaseSync(":memory:");
  const cache = new class extends Map {
    evict() {}
  }();
  const state = [
    ...[cache, new Set(), [], new Date(), /a/, new Error(), new Uint8Array(), Promise.resolve()],
    ...[new URL("a:b"), new Headers(), new Response(), new ReadableStream(), new TextEncoder()],
    ...[new AbortController(), AbortSignal.abort(), new EventTarget(), new Intl.Collator()],
    ...[
      crypto,
      crypto.subtle,
      console,
      Math,
      performance,
      (function* () {})(),
      Deno.stdin.readable,
    ],
    ...[createSecretKey("secret", "utf8"), database, Temporal.Now.instant(), Buffer.from("a")],
  ];
  assert.deepEqual(namesOf(servicesOfModule({ ...state })), []);
});

Deno.test("a namespace of the project's own functions is served, and a package's is not", async () => {
  const services = await load({
    "users.js": "export function get() {} export class User {} export const limit = 3;",
    "limits.js": "export const limit = 3;",
    "more.js": `export * as Orders from "./users.js"; export * as path from "node:path";`,
    "app.js": `
      export * as Users from "./users.js";
      export * as Admins from './users.js';
      export * as _internal from "./users.js";
      export * as Limits from "./limits.js";
      export * as fs from "node:fs";
      export * as Os from "node:os";
      import * as Url from "node:url";
      export { Url };
      export * from "./more.js";`,
  });
  assert.deepEqual(namesOf(services), ["Admins", "Orders", "Users"]);
  assert.deepEqual(Object.keys(services[1][1]), ["get"]);
});

Deno.test("a module's tools are not served without a capital letter, and it is told so", async () => {
  using folder = tempFolder();
  const files = {
    "db.js": `
      export function query() {}
      export class Orm { get [Symbol.toStringTag]() { return "Orm"; } raw() {} }`,
    "app.js": `
      import { Orm } from "./db.js";
      export * as db from "./db.js";
      export const orm = new Orm(), _quiet = new Orm(), Meant = new Orm();
      export const bus = new class extends EventTarget { publish() {} }();`,
    "own.js": `export const todos = { [Symbol.toStringTag]: "Todos", list() {} };`,
  };
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(folder.file(name), text);
  const modules = [folder.file("app.js"), folder.file("own.js")];
  await using server = await ferryServe([...modules, "--listen", "tcp://127.0.0.1:0"]);
  await using client = await dial(server.address);
  const methods = await client.call("ferry.list");
  assert.deepEqual(methods.map(({ name }) => name), ["Meant.raw", "todos.list"]);
  const { log } = await server.stop();
  assert.deepEqual(log.match(/\w+(?= is not served)/g), ["bus", "db", "orm"]);
});

Deno.test("a module that exports only a class is told to export an instance", async () => {
  await assert.rejects(
    load({ "app.js": "export class Oops extends Error {} export class Todos { list() {} }" }),
    /Todos is a class: export an instance of it, such as: export const todos = new Todos\(\);/,
  );
  await assert.rejects(
    load({ "app.js": "export default class Todos { list() {} }" }),
    /export default new Todos\(\);/,
  );
});
