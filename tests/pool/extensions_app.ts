export class Colour {
  constructor(readonly rgb) {}
}

// In CBOR, tag 1 is a time.
export const extensions = [{
  type: Colour,
  tag: 1,
  encode: (colour) => Uint8Array.from(colour.rgb),
  decode: (data) => new Colour([...data]),
}];

export const Paint = {
  look: ({ colour, at }) => ({ isWhole: colour instanceof Colour, at, made: new Colour([4]) }),
};
