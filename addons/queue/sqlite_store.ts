import { type FileFormat, openSqlite, type SqliteFile, storageError } from "../sqlite/open.ts";
import type { NewJob } from "./job.ts";
import type { Entry, JobStore } from "./job_store.ts";

// What changes is apart from the bodies, because SQLite writes a whole row to change a part of it.
// `death` orders the dead letters. `headers` and `reason` are JSON, which can spell any text.
const FORMAT: FileFormat = {
  name: "queue",
  version: 1,
  schema: `
    CREATE TABLE jobs (
      id INTEGER PRIMARY KEY AUTOINCREMENT, queue TEXT NOT NULL, priority INTEGER NOT NULL,
      size INTEGER NOT NULL, attempts INTEGER NOT NULL, due INTEGER NOT NULL,
      death INTEGER, reason TEXT
    );
    CREATE TABLE job_contents (
      id INTEGER PRIMARY KEY, name TEXT NOT NULL, headers TEXT NOT NULL, body BLOB NOT NULL
    );`,
};

const STATEMENTS = {
  load:
    "SELECT id, priority, size, attempts, due, death FROM jobs WHERE queue = ? ORDER BY death, id",
  add: "INSERT INTO jobs (queue, priority, size, attempts, due) VALUES (?, ?, ?, 0, ?)",
  addContent: "INSERT INTO job_contents VALUES (?, ?, ?, ?)",
  read: "SELECT name, headers, body, reason FROM jobs JOIN job_contents USING (id) WHERE id = ?",
  update: "UPDATE jobs SET attempts = ?, due = ? WHERE id = ?",
  bury: "UPDATE jobs SET death = ?, reason = ? WHERE id = ?",
  remove: "DELETE FROM jobs WHERE id = ?",
  removeContent: "DELETE FROM job_contents WHERE id = ?",
  clear: "DELETE FROM jobs WHERE queue = ?",
  clearContents: "DELETE FROM job_contents WHERE id IN (SELECT id FROM jobs WHERE queue = ?)",
};

type Statements = Record<keyof typeof STATEMENTS, ReturnType<SqliteFile["database"]["prepare"]>>;
type Content = { name: string; headers: string; body: Uint8Array; reason: string | null };

/** The queues that are open in this process. Two objects for one would each deliver every job. */
const openQueues = new Set<string>();

export function sqliteStore(path: string, queue: string, mode?: number): JobStore {
  using stack = new DisposableStack();
  const file = stack.adopt(openSqlite(path, FORMAT, mode), (file) => file.close());
  const key = `${queue} ${file.path}`;
  if (openQueues.has(key)) throw new Error("this process has it open already");
  openQueues.add(key);
  stack.defer(() => openQueues.delete(key));
  const sql = Object.fromEntries(
    Object.entries(STATEMENTS).map(([name, text]) => [name, file.database.prepare(text)]),
  ) as Statements;
  const resources = stack.move();
  let lastDeath = 0;

  const write = <T>(action: string, change: () => T) =>
    file.write(change).catch((error) => {
      throw storageError(`${action} queue ${queue}`, error);
    });

  function add({ name, headers, body, priority, due }: NewJob): number {
    const id = Number(sql.add.run(queue, priority, body.length, due).lastInsertRowid);
    sql.addContent.run(id, name, JSON.stringify(headers), body);
    return id;
  }

  return {
    driver: "sqlite",
    durable: true,
    *load() {
      for (const row of sql.load.iterate(queue)) {
        const { id, priority, size, attempts, due, death } = row as unknown as
          & Entry
          & { death: number | null };
        lastDeath = death ?? 0;
        yield { entry: { id, priority, size, attempts, due }, isDead: death !== null };
      }
    },
    add: (jobs) => write("push to", () => jobs.map(add)),
    read(id) {
      try {
        const { name, headers, body, reason } = sql.read.get(id) as Content;
        const job = { name, body, headers: JSON.parse(headers) };
        return { job, reason: reason === null ? "" : JSON.parse(reason) };
      } catch (error) {
        throw storageError(`read job ${id} of queue ${queue}`, error);
      }
    },
    update: ({ id, attempts, due }) =>
      write(`give back job ${id} of`, () => void sql.update.run(attempts, due, id)),
    bury: (id, reason) =>
      write(
        `dead-letter job ${id} of`,
        () => void sql.bury.run(++lastDeath, JSON.stringify(reason), id),
      ),
    remove: (id) =>
      write(`remove job ${id} of`, () => {
        sql.removeContent.run(id);
        sql.remove.run(id);
      }),
    clear: () =>
      write("destroy", () => {
        sql.clearContents.run(queue);
        sql.clear.run(queue);
      }),
    close: () => resources.dispose(),
  };
}
