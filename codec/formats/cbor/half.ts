// Half-precision floats, which Node 20 has no methods for.

const single = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(4));
/** The step between subnormal halves is 1 / this. */
const SUBNORMAL_STEPS = 0x1000000;

/** The 16 bits of `value`, which fits a float32 and is not NaN; or -1 if they cannot hold it. */
export function toHalf(value: number): number {
  single.setFloat32(0, value);
  const bits = single.getUint32(0);
  const sign = bits >>> 16 & 0x8000;
  const exponent = (bits >>> 23 & 0xff) - 127;
  if (exponent === 128) return sign | 0x7c00;
  if (exponent < -14) {
    const steps = Math.abs(value) * SUBNORMAL_STEPS;
    return Number.isInteger(steps) ? sign | steps : -1;
  }
  if (exponent > 15 || (bits & 0x1fff) !== 0) return -1;
  return sign | (exponent + 15) << 10 | bits >>> 13 & 0x3ff;
}

export function fromHalf(bits: number): number {
  const exponent = bits >> 10 & 0x1f;
  const fraction = bits & 0x3ff;
  const magnitude = exponent === 0x1f
    ? fraction === 0 ? Infinity : NaN
    : (exponent === 0 ? fraction : (0x400 + fraction) * (1 << exponent - 1)) / SUBNORMAL_STEPS;
  return bits & 0x8000 ? -magnitude : magnitude;
}
