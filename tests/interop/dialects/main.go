// Real Go peers for Ferry's dialects.
//
//	peer serve DIALECT         prints its address, and serves until standard input ends
//	peer call DIALECT ADDRESS  makes a fixed set of calls, and prints their outcomes as JSON
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os"
	"strings"

	"github.com/ugorji/go/codec"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	if os.Args[1] == "call" {
		check(json.NewEncoder(os.Stdout).Encode(makeCalls(dial(os.Args[2], os.Args[3]))))
		return
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	check(rpc.Register(new(Arith)))
	check(rpc.Register(new(Echo)))
	go serve(os.Args[2], listener)
	fmt.Println("tcp://" + listener.Addr().String())
	io.Copy(io.Discard, os.Stdin)
}

func serve(dialect string, listener net.Listener) {
	switch dialect {
	case "netrpc-http":
		rpc.HandleHTTP()
		check(http.Serve(listener, nil))
	case "geerpc-http":
		http.HandleFunc(geePath, serveGeeHTTP)
		check(http.Serve(listener, nil))
	}
	for {
		conn, err := listener.Accept()
		check(err)
		switch dialect {
		case "netrpc":
			go rpc.ServeConn(conn)
		case "jsonrpc1":
			go jsonrpc.ServeConn(conn)
		case "jsonrpc2":
			serveVersion2(conn)
		case "geerpc":
			go serveGee(conn)
		default:
			kind, handle := ugorji(dialect)
			go rpc.ServeCodec(kind.ServerCodec(conn, handle))
		}
	}
}

type caller interface {
	Call(method string, args, reply any) error
}

func dial(dialect, address string) caller {
	if dialect == "netrpc-http" {
		client, err := rpc.DialHTTP("tcp", address)
		check(err)
		return client
	}
	conn, err := net.Dial("tcp", address)
	check(err)
	switch dialect {
	case "netrpc":
		return rpc.NewClient(conn)
	case "jsonrpc1":
		return jsonrpc.NewClient(conn)
	case "jsonrpc2":
		return dialVersion2(conn)
	case "geerpc", "geerpc-http":
		return dialGee(conn, dialect == "geerpc-http")
	}
	kind, handle := ugorji(dialect)
	return rpc.NewClientWithCodec(kind.ClientCodec(conn, handle))
}

// ugorji reads a name such as "gorpc-cbor+Canonical" or "msgpack-spec+WriteExt".
func ugorji(dialect string) (codec.Rpc, codec.Handle) {
	name, option, _ := strings.Cut(dialect, "+")
	var basic codec.BasicHandle
	basic.StructToArray = option == "StructToArray"
	basic.Canonical = option == "Canonical"
	switch name {
	case "msgpack-spec":
		return codec.MsgpackSpecRpc, &codec.MsgpackHandle{BasicHandle: basic, WriteExt: option == "WriteExt"}
	case "gorpc-msgpack":
		return codec.GoRpc, &codec.MsgpackHandle{BasicHandle: basic, WriteExt: option == "WriteExt"}
	case "gorpc-cbor":
		return codec.GoRpc, &codec.CborHandle{BasicHandle: basic, IndefiniteLength: option == "IndefiniteLength"}
	case "gorpc-binc":
		handle := &codec.BincHandle{BasicHandle: basic}
		if option == "AsSymbols" {
			handle.AsSymbols = 1
		}
		return codec.GoRpc, handle
	case "gorpc-simple":
		return codec.GoRpc, &codec.SimpleHandle{BasicHandle: basic, EncZeroValuesAsNil: option == "EncZeroValuesAsNil"}
	case "gorpc-json":
		handle := &codec.JsonHandle{BasicHandle: basic}
		if option == "Indent" {
			handle.Indent = 2
		}
		return codec.GoRpc, handle
	}
	panic("unknown dialect " + dialect)
}
