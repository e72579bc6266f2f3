// Says which shape would fit, when Go refuses a type that Ferry has sent.

const GO_FIELD = /^gob: wrong type \((.{1,200})\) for received field .*?\.([\p{L}\p{Nd}_]+)$/u;
const GO_VALUE = /^gob: decoding into local type (.{1,200}?), received remote type /;
const GO_STRUCT = /^gob: (type mismatch|bad data: field numbers|length mismatch in ignoreArray)/;

/** Adds to one of Go's complaints about a type the shape that would have sent the right one. */
export function withShapeHint(text: string): string {
  const field = GO_FIELD.exec(text);
  if (field !== null) return `${text} (send it with a shape that has ${field[2]}: ${of(field[1])})`;
  const value = GO_VALUE.exec(text);
  if (value !== null) return `${text} (send it with the shape ${of(value[1])})`;
  if (!GO_STRUCT.test(text)) return text;
  return `${text} (send it with a shape: t.struct({ … }) with the Go type's fields)`;
}

/** The shape for a Go type, as Go prints it. */
function of(goType: string): string {
  const type = goType.replace(/^\*+/, "");
  const map = /^map\[(.+?)\](.+)$/.exec(type);
  if (map !== null) return `t.map(${of(map[1])}, ${of(map[2])})`;
  if (type === "[]uint8") return "t.bytes";
  if (type.startsWith("[]")) return `t.array(${of(type.slice(2))})`;
  if (/^(u?int(8|16|32|64)?|float(32|64)|bool|string)$/.test(type)) return `t.${type}`;
  if (type === "time.Time") return "t.time";
  if (type === "time.Duration") return "t.int64";
  return type === "interface {}" ? "t.any" : `<the shape of ${type}>`;
}
