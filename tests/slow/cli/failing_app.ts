export const Bug = {
  hit() {
    throw new Error("boom");
  },
};
