// The well-known types whose values are not objects of their fields.
import { quote } from "../../base/printable.ts";
import { Fault, showValue } from "../fault.ts";
import { addMember, openObject } from "../layout.ts";
import { isPlainObject } from "../plain.ts";
import { isTime, makeTime, timeParts, ZERO_TIME_SECONDS } from "../time.ts";
import type { Plans } from "./plan.ts";
import { type Depth, readMessage } from "./read.ts";
import { writeMessage } from "./write.ts";

type Fields = Record<string, unknown>;

export interface Conversion {
  fromFields(fields: Fields, depth: Depth): unknown;
  toFields(value: unknown, depth: Depth): Fields;
}

const expected = (what: string, value: unknown): Fault =>
  new Fault(`expected ${what}, but found ${showValue(value)}`);

/** The end of year 9999, and 10,000 years: the bounds that the two types' definitions give. */
const LAST_SECOND = 253402300799;
const LONGEST_SECONDS = 315576000000;

function checkTime(seconds: unknown): number {
  const number = Number(seconds);
  if (number >= ZERO_TIME_SECONDS && number <= LAST_SECOND) return number;
  throw new Fault("a Timestamp outside the years 1 to 9999");
}

export function timestamp(as: "date" | "instant"): Conversion {
  return {
    fromFields: ({ seconds, nanos }) => makeTime(checkTime(seconds), nanos as number, as),
    toFields(value) {
      if (!isTime(value)) throw expected("a Date", value);
      const { seconds, nanoseconds } = timeParts(value);
      return { seconds: checkTime(seconds), nanos: nanoseconds };
    },
  };
}

const duration: Conversion = {
  fromFields(fields) {
    const seconds = Number(fields.seconds);
    const nanos = fields.nanos as number;
    if (Math.abs(seconds) > LONGEST_SECONDS || Math.abs(nanos) >= 1e9 || seconds * nanos < 0) {
      throw new Fault(`a Duration of ${seconds} seconds and ${nanos} nanoseconds`);
    }
    return seconds * 1000 + nanos / 1e6;
  },
  toFields(value) {
    if (typeof value !== "number" || !(Math.abs(value) < (LONGEST_SECONDS + 1) * 1000)) {
      throw expected("a Duration in milliseconds", value);
    }
    const rest = value % 1000;
    const nanos = Math.round(rest * 1e6);
    return { seconds: (value - rest) / 1000 + Math.trunc(nanos / 1e9), nanos: nanos % 1e9 };
  },
};

/** A message of one field is that field's value. */
const bare = (key: string): Conversion => ({
  fromFields: (fields) => fields[key],
  toFields: (value) => ({ [key]: value }),
});

const jsonValue: Conversion = {
  fromFields: ({ numberValue, stringValue, boolValue, structValue, listValue }) =>
    numberValue ?? stringValue ?? boolValue ?? structValue ?? listValue ?? null,
  toFields(value) {
    if (value === null) return { nullValue: 0 };
    if (typeof value === "number" || typeof value === "bigint") return { numberValue: value };
    if (typeof value === "string") return { stringValue: value };
    if (typeof value === "boolean") return { boolValue: value };
    if (Array.isArray(value)) return { listValue: value };
    if (isPlainObject(value)) return { structValue: value };
    throw expected("a value that JSON has", value);
  },
};

/** The name of the message type that an Any's URL refers to. */
export const typeOfUrl = (url: string): string => url.slice(url.lastIndexOf("/") + 1);

function any(plans: Plans): Conversion {
  return {
    fromFields({ typeUrl, value: bytes }, depth) {
      const plan = plans.find(typeOfUrl(typeUrl as string));
      const content = plan && readMessage(plan, bytes as Uint8Array, depth);
      const fields = !plan ? { "@bytes": bytes } : plan.conversion ? { value: content } : content;
      const object = {};
      let layout = addMember(object, openObject(), "@type", typeUrl);
      for (const [key, item] of Object.entries(fields!)) {
        layout = addMember(object, layout, key, item);
      }
      return object;
    },
    toFields(value, depth) {
      const { "@type": type, "@bytes": bytes, value: content } = Object(value);
      if (typeof type !== "string") throw expected('an Any, which has an "@type"', value);
      const typeUrl = type === "" || type.includes("/") ? type : `type.googleapis.com/${type}`;
      if (bytes !== undefined) return { typeUrl, value: bytes };
      const plan = plans.find(typeOfUrl(type));
      if (!plan) throw new Fault(`an Any of the type ${quote(type)}, which no loaded file defines`);
      return { typeUrl, value: writeMessage(plan, plan.conversion ? content : value, depth) };
    },
  };
}

const WRAPPER = /^google\.protobuf\.(Double|Float|U?Int(32|64)|Bool|String|Bytes)Value$/;

export function conversionOf(name: string, plans: Plans): Conversion | undefined {
  switch (name) {
    case "google.protobuf.Timestamp":
      return timestamp("date");
    case "google.protobuf.Duration":
      return duration;
    case "google.protobuf.Struct":
      return bare("fields");
    case "google.protobuf.ListValue":
      return bare("values");
    case "google.protobuf.Value":
      return jsonValue;
    case "google.protobuf.Any":
      return any(plans);
    default:
      return WRAPPER.test(name) ? bare("value") : undefined;
  }
}
