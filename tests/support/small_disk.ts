// A file system of 1 MiB, which only the process that it is made for sees.
const MOUNT = "mount -t tmpfs -o size=1m none";

/** Some containers allow no mounts. */
export const canMount = Deno.build.os === "linux" &&
  new Deno.Command("bash", { args: ["-c", `unshare -rm ${MOUNT} /tmp`] }).outputSync().success;

/** The words that run a command with `folder` on the small disk. */
export const onSmallDisk = (folder: string) => [
  ...["unshare", "-rm", "bash", "-c"],
  `${MOUNT} "$0" && exec "$@"`,
  folder,
];
