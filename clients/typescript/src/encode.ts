import { create, ScalarType, toBinary, type DescMessage, type MessageInitShape } from "@bufbuild/protobuf";
import { isReflectMessage, reflect, type ReflectMessage } from "@bufbuild/protobuf/reflect";

/** Throws a `TypeError` that names the field if a string, and so any amount, is given as a number. */
export function encode<Schema extends DescMessage>(schema: Schema, request: MessageInitShape<Schema>): Buffer {
  const message = create(schema, request);
  checkStrings(reflect(schema, message));
  return Buffer.from(toBinary(schema, message));
}

// Untyped callers could pass 0.1 + 0.2, which protobuf-es would turn into text and send.
function checkStrings(message: ReflectMessage): void {
  for (const field of message.fields.filter((each) => message.isSet(each))) {
    for (const value of field.fieldKind === "list" ? message.get(field) : [message.get(field)]) {
      if (isReflectMessage(value)) {
        checkStrings(value);
      } else if (field.fieldKind !== "map" && field.scalar === ScalarType.STRING && typeof value !== "string") {
        throw new TypeError(`${message.desc.name}.${field.localName} must be a string, not ${typeof value}`);
      }
    }
  }
}
