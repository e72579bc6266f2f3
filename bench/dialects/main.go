// Go's own servers, and the one client that drives them and Ferry.
//
//	dialects serve PROTOCOL                            prints its address, and serves until standard input ends
//	dialects load PROTOCOL ADDRESS IN_FLIGHT DURATION  prints the calls answered and the seconds taken
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	v3 "github.com/roadrunner-server/goridge/v3/pkg/rpc"
	v2 "github.com/spiral/goridge/v2"
)

type Args struct{ A, B int }

type Arith struct{}

func (Arith) Multiply(args Args, product *int) error {
	*product = args.A * args.B
	return nil
}

type dialect struct {
	serve  func(io.ReadWriteCloser)
	client func(io.ReadWriteCloser) *rpc.Client
}

var dialects = map[string]dialect{
	"netrpc":   {rpc.ServeConn, rpc.NewClient},
	"jsonrpc1": {jsonrpc.ServeConn, jsonrpc.NewClient},
	"goridge2": {
		func(conn io.ReadWriteCloser) { rpc.ServeCodec(v2.NewCodec(conn)) },
		func(conn io.ReadWriteCloser) *rpc.Client { return rpc.NewClientWithCodec(v2.NewClientCodec(conn)) },
	},
	"goridge3": {
		func(conn io.ReadWriteCloser) { rpc.ServeCodec(v3.NewCodec(conn)) },
		func(conn io.ReadWriteCloser) *rpc.Client { return rpc.NewClientWithCodec(v3.NewClientCodec(conn)) },
	},
}

func main() {
	chosen := dialects[os.Args[2]]
	if os.Args[1] == "serve" {
		serve(chosen)
		return
	}
	conn := must(net.Dial("tcp", strings.TrimPrefix(os.Args[3], "tcp://")))
	load(chosen.client(conn), must(strconv.Atoi(os.Args[4])), must(time.ParseDuration(os.Args[5])))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func serve(chosen dialect) {
	must(0, rpc.Register(Arith{}))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Printf("tcp://%s\n", listener.Addr())
	go func() {
		for {
			go chosen.serve(must(listener.Accept()))
		}
	}()
	io.Copy(io.Discard, os.Stdin)
}

func load(client *rpc.Client, inFlight int, duration time.Duration) {
	var stop atomic.Bool
	var answered atomic.Int64
	var callers sync.WaitGroup
	start := time.Now()
	time.AfterFunc(duration, func() { stop.Store(true) })
	time.AfterFunc(duration+30*time.Second, func() { log.Fatal("the server has stopped answering") })
	for caller := range inFlight {
		callers.Add(1)
		go func() {
			defer callers.Done()
			calls := 0
			for ; !stop.Load(); calls++ {
				args, product := Args{caller + 1, calls}, 0
				must(0, client.Call("Arith.Multiply", args, &product))
				if product != args.A*args.B {
					log.Fatalf("%d times %d gave %d", args.A, args.B, product)
				}
			}
			answered.Add(int64(calls))
		}()
	}
	callers.Wait()
	fmt.Println(answered.Load(), time.Since(start).Seconds())
}
