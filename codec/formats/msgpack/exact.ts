/**
 * The extension type of exact values. Its first byte is the number of a kind, and the rest is the
 * kind's content, in MessagePack. Kind 0 is a user's own extension of this type, as it is.
 */
export const EXACT_TYPE = 70;
export const OWN_EXTENSION = 0;
export const UNDEFINED = 1;
