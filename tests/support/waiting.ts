// For states that have no event, such as that of a folder or of another program.

/** Tries `attempt` until it does not throw. After `limit` milliseconds its error stands. */
export async function retried<T>(attempt: () => T | Promise<T>, limit = 90_000, pause = 50) {
  for (const deadline = performance.now() + limit;;) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

/** Asks until `condition` gives something truthy, and gives that. An error ends the wait. */
export async function until<T>(condition: () => T | Promise<T>, limit = 30_000) {
  for (const deadline = performance.now() + limit;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`Not within ${limit} ms: ${condition}`);
    await new Promise((resume) => setTimeout(resume, 10));
  }
}

/** Like `until`, but an error only means "not yet". */
export function eventually<T>(condition: () => T | Promise<T>) {
  const attempt = async () => {
    const result = await condition();
    if (!result) throw new Error(`Still not so: ${condition}`);
    return result;
  };
  return retried(attempt, 60_000, 20);
}
