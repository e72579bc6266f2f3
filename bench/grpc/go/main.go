// Arith in grpc-go. A Duration has the fields of a Pair on the wire, so no code is generated.
package main

import (
	"context"
	"fmt"
	"log"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

func multiply(_ any, _ context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
	var pair durationpb.Duration
	if err := decode(&pair); err != nil {
		return nil, err
	}
	return wrapperspb.Int32(int32(pair.Seconds) * pair.Nanos), nil
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer(grpc.NumStreamWorkers(64))
	methods := []grpc.MethodDesc{{MethodName: "Multiply", Handler: multiply}}
	server.RegisterService(&grpc.ServiceDesc{ServiceName: "Arith", Methods: methods}, nil)
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)
	log.Fatal(server.Serve(listener))
}
