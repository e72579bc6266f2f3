// Fairness among many busy connections. Deno completes about 128 reads in one turn of its event
// loop, and favours the newest, so in a crowd some connections would wait for a second. While
// there is a crowd, a connection that has been served reads again only when the others have been.
import { type Resolvers, withResolvers } from "../base/promises.ts";

/** Reads that complete together, and so show that the turn has run out. */
const FULL_TURN = 120;
/** So many full turns in a row are a crowd. Rounds cost a smaller one more than they give. */
const CROWD = 4;
/** A round is over when a millisecond brings fewer reads than this, or after so many of them. */
const STRAGGLERS = 32;
const MAX_CHECKS = 64;
const NOW = Promise.resolve();

let together = 0;
let fullTurns = 0;
let sinceCheck = 0;
let round: Resolvers | undefined;

function endTurn(): void {
  fullTurns = together >= FULL_TURN ? fullTurns + 1 : 0;
  together = 0;
}

/** Notes a completed read. Gives what the connection must wait for before its next, if anything. */
export function afterRead(): Promise<void> | undefined {
  if (round === undefined) {
    if (together++ === 0) NOW.then(endTurn);
    if (fullTurns < CROWD) return undefined;
    fullTurns = 0;
    round = withResolvers();
    setTimeout(check, 1, MAX_CHECKS);
  }
  sinceCheck++;
  return round.promise;
}

function check(checksLeft: number): void {
  const isCrowded = sinceCheck >= STRAGGLERS;
  sinceCheck = 0;
  if (isCrowded && checksLeft > 0) return void setTimeout(check, 1, checksLeft - 1);
  round!.resolve();
  round = undefined;
}
