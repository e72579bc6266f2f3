// A Goridge peer on the real Go modules.
//
//	goridge serve VERSION          prints its address, and serves until standard input ends
//	goridge call VERSION ADDRESS   makes a fixed set of calls, and prints a line for each
//	goridge echo VERSION           sends back the frames on standard input
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/rpc"
	"os"

	"github.com/roadrunner-server/goridge/v3/pkg/frame"
	"github.com/roadrunner-server/goridge/v3/pkg/pipe"
	v3 "github.com/roadrunner-server/goridge/v3/pkg/rpc"
	v1 "github.com/spiral/goridge"
	v2 "github.com/spiral/goridge/v2"
	v2_0 "goridge.invalid/v2_0"
)

func main() {
	switch version := os.Args[2]; os.Args[1] {
	case "serve":
		serve(version)
	case "call":
		call(version, os.Args[3])
	case "echo":
		echo(version)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func serve(version string) {
	check(rpc.Register(Arith{}))
	check(rpc.Register(Echo{}))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	fmt.Printf("tcp://%s\n", listener.Addr())
	go func() {
		for {
			conn, err := listener.Accept()
			check(err)
			go rpc.ServeCodec(serverCodec(version, conn))
		}
	}()
	io.Copy(io.Discard, os.Stdin)
}

func serverCodec(version string, conn net.Conn) rpc.ServerCodec {
	switch version {
	case "goridge1":
		return v1.NewJSONCodec(conn)
	case "goridge2.0":
		return v2_0.NewCodec(conn)
	case "goridge2":
		return v2.NewCodec(conn)
	}
	return v3.NewCodec(conn)
}

func echo(version string) {
	var once func() error
	switch version {
	case "goridge2.0":
		relay := v2_0.NewPipeRelay(os.Stdin, os.Stdout)
		once = func() error {
			payload, prefix, err := relay.Receive()
			if err != nil {
				return err
			}
			return relay.Send(payload, prefix.Flags())
		}
	case "goridge2":
		relay := v2.NewPipeRelay(os.Stdin, os.Stdout)
		once = func() error {
			payload, prefix, err := relay.Receive()
			if err != nil {
				return err
			}
			return relay.Send(payload, prefix.Flags())
		}
	default:
		relay := pipe.NewPipeRelay(os.Stdin, os.Stdout)
		once = func() error {
			received := frame.NewFrame()
			if err := relay.Receive(received); err != nil {
				return err
			}
			return relay.Send(received)
		}
	}
	for once() == nil {
	}
}
