package main

import (
	"bytes"
	"fmt"
	"net"
	"net/rpc"
	"strings"

	v3 "github.com/roadrunner-server/goridge/v3/pkg/rpc"
	v2 "github.com/spiral/goridge/v2"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

func dial(version, address string) *rpc.Client {
	conn, err := net.Dial("tcp", strings.TrimPrefix(address, "tcp://"))
	check(err)
	switch version {
	case "goridge1":
		return rpc.NewClientWithCodec(newV1Client(conn))
	case "goridge2.0":
		return rpc.NewClientWithCodec(newV2_0Client(conn))
	case "goridge2":
		return rpc.NewClientWithCodec(v2.NewClientCodec(conn))
	}
	return rpc.NewClientWithCodec(v3.NewClientCodec(conn))
}

func call(version, address string) {
	client := dial(version, address)

	var quotient Quotient
	check(client.Call("Arith.Divide", Args{17, 5}, &quotient))
	fmt.Println("divide:", quotient.Quo, quotient.Rem)

	var text string
	check(client.Call("Echo.Text", "héllo", &text))
	fmt.Println("text:", text)

	for _, size := range []int{0, 3, 1 << 20} {
		sent := bytes.Repeat([]byte{0xff}, size)
		var echoed []byte
		check(client.Call("Echo.Bytes", sent, &echoed))
		fmt.Println("bytes:", len(echoed), bytes.Equal(sent, echoed))
	}

	calls := make([]*rpc.Call, 100)
	for i := range calls {
		calls[i] = client.Go("Arith.Multiply", Args{i, 3}, new(int), nil)
	}
	right := 0
	for i, call := range calls {
		check((<-call.Done).Error)
		if *call.Reply.(*int) == i*3 {
			right++
		}
	}
	fmt.Println("pipelined:", right)

	if version == "goridge3" {
		var reply wrapperspb.StringValue
		check(client.Call("Echo.Proto", wrapperspb.String("héllo"), &reply))
		fmt.Println("protobuf:", reply.Value)
	}

	// Last, because the version 2 client takes an error for a broken connection.
	fmt.Println("error:", client.Call("Arith.Divide", Args{1, 0}, &quotient))
}
