// grpc-go's interop service with what its own server lacks: reflection, gzip and a graceful stop.
// With the argument "descriptors" it prints the service's descriptor set instead.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"

	orca "github.com/cncf/xds/go/xds/service/orca/v3"
	"google.golang.org/grpc"
	_ "google.golang.org/grpc/encoding/gzip"
	"google.golang.org/grpc/interop"
	testing "google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/reflection"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
)

func printDescriptors() {
	set := &descriptorpb.FileDescriptorSet{}
	seen := map[string]bool{}
	var add func(file protoreflect.FileDescriptor)
	add = func(file protoreflect.FileDescriptor) {
		if seen[file.Path()] {
			return
		}
		seen[file.Path()] = true
		for i := range file.Imports().Len() {
			add(file.Imports().Get(i))
		}
		set.File = append(set.File, protodesc.ToFileDescriptorProto(file))
	}
	add(testing.File_grpc_testing_test_proto)
	add(orca.File_xds_service_orca_v3_orca_proto)
	bytes, err := proto.Marshal(set)
	if err != nil {
		log.Fatal(err)
	}
	os.Stdout.Write(bytes)
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == "descriptors" {
		printDescriptors()
		return
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer(grpc.MaxConcurrentStreams(8))
	testing.RegisterTestServiceServer(server, interop.NewTestServer())
	reflection.Register(server)
	fmt.Fprintln(os.Stderr, "listening on", listener.Addr())
	go server.Serve(listener)
	io.Copy(io.Discard, os.Stdin)
	server.GracefulStop()
}
