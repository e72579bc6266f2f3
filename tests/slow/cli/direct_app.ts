export const Typed = { Pid: () => ({ pid: Deno.pid }) };

const held = [];
let waiting = 0;

export const App = {
  Pid: () => Deno.pid,
  Echo: (value) => value,
  Peer: (_, { peer }) => peer.address,
  Crash: () => Deno.exit(3),
  Spin() {
    console.error("spinning");
    for (;;);
  },
  /** Returns once the file exists. */
  async Await(path) {
    console.error(`waiting ${++waiting}`);
    while (!await Deno.stat(path).catch(() => false)) await new Promise((go) => setTimeout(go, 10));
    return Deno.pid;
  },
  async ChildsFiles() {
    const { stdout } = await new Deno.Command("ls", { args: ["-l", "/proc/self/fd"] }).output();
    return new TextDecoder().decode(stdout);
  },
  TakeAllDescriptors() {
    try {
      for (;;) held.push(Deno.openSync("/dev/null"));
    } catch {
      return held.length;
    }
  },
  FreeDescriptors: () => held.splice(0).forEach((file) => file.close()),
};
