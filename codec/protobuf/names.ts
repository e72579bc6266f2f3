/** A field's name in JSON, as `protoc` makes it. */
export function camelCase(name: string): string {
  return name.replace(/_+(.?)/g, (_, letter) => letter.toUpperCase());
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function lowerFirst(name: string): string {
  return name.charAt(0).toLowerCase() + name.slice(1);
}

/** A name inside a package or a message. */
export function qualify(scope: string, name: string): string {
  return scope === "" ? name : `${scope}.${name}`;
}

/** All of a full name but its last part. */
export function scopeOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf(".")));
}

export function lastPart(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** The message that stands for the entries of a map field. */
export function entryName(field: string): string {
  return `${upperFirst(camelCase(field))}Entry`;
}
