// The services that gRPC itself defines. Names and numbers are those of its specifications.
import type { Schema } from "./schema.ts";
import { compile } from "./source/compile.ts";

const HEALTH = `syntax = "proto3";
package grpc.health.v1;
service Health {
  rpc Check(HealthCheckRequest) returns (HealthCheckResponse);
  rpc List(HealthListRequest) returns (HealthListResponse);
  rpc Watch(HealthCheckRequest) returns (stream HealthCheckResponse);
}
message HealthCheckRequest { string service = 1; }
message HealthCheckResponse {
  enum ServingStatus { UNKNOWN = 0; SERVING = 1; NOT_SERVING = 2; SERVICE_UNKNOWN = 3; }
  ServingStatus status = 1;
}
message HealthListRequest {}
message HealthListResponse { map<string, HealthCheckResponse> statuses = 1; }`;

const reflection = (version: string) =>
  `syntax = "proto3";
package grpc.reflection.${version};
service ServerReflection {
  rpc ServerReflectionInfo(stream ServerReflectionRequest)
    returns (stream ServerReflectionResponse);
}
message ServerReflectionRequest {
  string host = 1;
  oneof message_request {
    string file_by_filename = 3;
    string file_containing_symbol = 4;
    ExtensionRequest file_containing_extension = 5;
    string all_extension_numbers_of_type = 6;
    string list_services = 7;
  }
}
message ServerReflectionResponse {
  string valid_host = 1;
  ServerReflectionRequest original_request = 2;
  oneof message_response {
    FileDescriptorResponse file_descriptor_response = 4;
    ExtensionNumberResponse all_extension_numbers_response = 5;
    ListServiceResponse list_services_response = 6;
    ErrorResponse error_response = 7;
  }
}
message ExtensionRequest { string containing_type = 1; int32 extension_number = 2; }
message FileDescriptorResponse { repeated bytes file_descriptor_proto = 1; }
message ExtensionNumberResponse { string base_type_name = 1; repeated int32 extension_number = 2; }
message ListServiceResponse { repeated ServiceResponse service = 1; }
message ServiceResponse { string name = 1; }
message ErrorResponse { int32 error_code = 1; string error_message = 2; }`;

/** `google.rpc.Status` on the wire, with each `Any` left encoded. */
const STATUS = `syntax = "proto3";
package ferry;
message Status { int32 code = 1; string message = 2; repeated Detail details = 3; }
message Detail { string type_url = 1; bytes value = 2; }`;

export const REFLECTION_VERSIONS = ["v1", "v1alpha"];

let made: Schema | undefined;

export function standardSchema(): Schema {
  const texts = [
    ["grpc/health/v1/health.proto", HEALTH],
    ...REFLECTION_VERSIONS.map((v) => [`grpc/reflection/${v}/reflection.proto`, reflection(v)]),
    ["ferry/status.proto", STATUS],
  ];
  return made ??= compile(texts.map(([name, content]) => ({ name, label: name, content })));
}
