import { fileURLToPath } from "node:url";

export type Task = "empty" | "heavy";

export interface Trial {
  readonly contender: keyof typeof CONTENDERS;
  readonly task: Task;
  readonly workers: number;
  /** How many jobs one worker is given at once. */
  readonly atOnce: number;
  readonly inFlight: number;
  readonly milliseconds: number;
}

interface Contender {
  run(number: number): Promise<unknown>;
  close(): Promise<void>;
}

const TASKS = new URL("tasks.js", import.meta.url);
export const PHP_COMMAND = ["php", "-n", fileURLToPath(new URL("worker.php", import.meta.url))];

const threadOptions = ({ workers, atOnce }: Trial) => ({
  filename: TASKS.href,
  minThreads: workers,
  maxThreads: workers,
  concurrentTasksPerWorker: atOnce,
});

/** Each loads only its own library. */
export const CONTENDERS = {
  async ferry({ task, workers, atOnce }: Trial): Promise<Contender> {
    const { Pool } = await import("../../pool/mod.ts");
    const pool = await Pool.start({
      modules: [TASKS],
      numWorkers: workers,
      callsPerWorker: atOnce,
    });
    const method = `Tasks.${task}`;
    return { run: (number) => pool.call(method, number), close: () => pool.close() };
  },
  async tinypool(trial: Trial): Promise<Contender> {
    const { Tinypool } = await import("tinypool");
    const pool = new Tinypool({
      ...threadOptions(trial),
      name: trial.task,
      runtime: "child_process",
    });
    return { run: (number) => pool.run(number), close: () => pool.destroy() };
  },
  async piscina(trial: Trial): Promise<Contender> {
    const { Piscina } = await import("piscina");
    const pool = new Piscina({ ...threadOptions(trial), name: trial.task, recordTiming: false });
    return { run: (number) => pool.run(number), close: () => pool.destroy() };
  },
  async ferryPhp({ workers }: Trial): Promise<Contender> {
    const { Pool } = await import("../../pool/mod.ts");
    const pool = await Pool.start({ command: PHP_COMMAND, numWorkers: workers });
    const bodies = Array.from({ length: 256 }, (_, number) => Uint8Array.of(number));
    return {
      run: async (number) => (await pool.exec({ body: bodies[number] })).body[0],
      close: () => pool.close(),
    };
  },
};
